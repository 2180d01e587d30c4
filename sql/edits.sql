-- Planners' edits up to the as-of time. One is overruled once the job's own row in the jobs file has changed after it.
WITH revised AS (
    SELECT jobs.scope AS farm, job_id, max(load_id) AS last_load_id, max(stated_at) AS last_stated_at
    FROM jobs JOIN loads USING (load_id)
    WHERE least(jobs.available_at, loads.as_of) <= $as_of AND coalesce(stated_at, $as_of) <= $as_of
    GROUP BY ALL
)
SELECT load_id, loads.as_of, loaded_at, author, kind, contents, farm, job_id,
    CASE WHEN last_load_id > load_id OR last_stated_at > loads.as_of THEN 'overruled' ELSE 'holds' END
FROM edits JOIN loads USING (load_id) LEFT JOIN revised USING (farm, job_id)
WHERE loads.as_of <= $as_of
ORDER BY load_id, place
