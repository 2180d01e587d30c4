-- From format 3 to 4.
CREATE TABLE edits (
    load_id BIGINT NOT NULL,
    place INTEGER NOT NULL,
    author VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    farm VARCHAR,
    job_id VARCHAR,
    contents VARCHAR NOT NULL
);
