-- The warehouse's own tables. Each dataset's table is made from its contract.
CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL);

-- One row each time a file, or a farm's set of job files, was read with new content.
CREATE TABLE IF NOT EXISTS loads (
    load_id BIGINT NOT NULL,
    dataset VARCHAR NOT NULL,
    scope VARCHAR NOT NULL,  -- The farm or the price zone.
    source VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,  -- Of the content and of the settings that it was read with.
    as_of TIMESTAMPTZ NOT NULL,
    rows_added BIGINT NOT NULL,
    findings VARCHAR NOT NULL,  -- JSON.
    loaded_at TIMESTAMPTZ,  -- By the wall clock. Loads made in format 1 have none.
    origin VARCHAR,  -- Of a service's rows: the address, place and height that were asked for.
    published VARCHAR,  -- Of prices: when they count as known. Empty for 13:00 in Brussels on the day before.
    withdrawn BIGINT[]  -- If filled, all loads of this dataset and scope that are out of use from this load on.
);

CREATE TABLE IF NOT EXISTS quarantine (
    load_id BIGINT NOT NULL,
    row_number BIGINT NOT NULL,
    reason VARCHAR NOT NULL,
    cells VARCHAR NOT NULL  -- JSON.
);

-- Fits can always be made again, so one is reused only by the release, settings and inputs that made it.
CREATE TABLE IF NOT EXISTS fitted_models (
    farm VARCHAR NOT NULL,
    as_of TIMESTAMPTZ NOT NULL,
    digest VARCHAR NOT NULL,
    models VARCHAR NOT NULL  -- JSON.
);

-- For each load of a series: when its rows became known, and the sum of their hashes.
CREATE TABLE IF NOT EXISTS checksums (
    load_id BIGINT NOT NULL,
    first_available_at TIMESTAMPTZ NOT NULL,
    last_available_at TIMESTAMPTZ NOT NULL,
    checksum HUGEINT NOT NULL
);

-- A file whose size, times and place on disk are as they were need not be hashed again.
CREATE TABLE IF NOT EXISTS fingerprints (path VARCHAR NOT NULL, fingerprint VARCHAR NOT NULL, digest VARCHAR NOT NULL);

-- Each call to a service.
CREATE TABLE IF NOT EXISTS fetches (
    scope VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    fetched_at TIMESTAMPTZ NOT NULL,
    answered BOOLEAN NOT NULL,
    first_at TIMESTAMPTZ,
    end_at TIMESTAMPTZ,
    retry_at TIMESTAMPTZ,
    origin VARCHAR
);

-- What planners changed on the board. Each change is one load, which holds its times.
CREATE TABLE IF NOT EXISTS edits (
    load_id BIGINT NOT NULL,
    place INTEGER NOT NULL,  -- Within the change.
    author VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    farm VARCHAR,
    job_id VARCHAR,
    contents VARCHAR NOT NULL  -- JSON.
);
