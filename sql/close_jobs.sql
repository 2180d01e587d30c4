-- Close each job that the newest snapshot no longer lists.
INSERT INTO jobs BY NAME
SELECT * REPLACE (
    'closed' AS status,
    $load_id AS load_id,
    greatest($as_of, available_at) AS available_at
)
FROM (
    SELECT * FROM jobs WHERE scope = $scope
    QUALIFY row_number() OVER (PARTITION BY job_id ORDER BY load_id DESC, stated_at DESC) = 1
)
WHERE job_id NOT IN (SELECT job_id FROM staged) AND status IS DISTINCT FROM 'closed';
