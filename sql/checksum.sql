-- Sum each new load's rows once, so that a run's input digest need not read them again.
INSERT INTO checksums
SELECT load_id, min(available_at), max(available_at), sum(hash(${columns}))
FROM ${table}
WHERE load_id >= ? AND occurrence = 0
GROUP BY load_id
