-- From format 2 to 3.
ALTER TABLE jobs ADD COLUMN technicians BIGINT;
