-- From the loads alone, so that it costs the same however many rows there are.
SELECT
    dataset,
    scope,
    sum(rows_added)::BIGINT AS rows_stored,
    coalesce(max(last_available_at), max(as_of)) AS newest_at,
    max(as_of) AS loaded_at
FROM loads LEFT JOIN checksums USING (load_id)
WHERE ${in_use} AND dataset <> 'edits'
GROUP BY ALL
ORDER BY ALL
