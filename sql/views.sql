-- The questions that BI tools usually ask. $zone is the workspace's time zone.
CREATE VIEW todays_plan AS
SELECT
    farm, crew, job_id, turbine, kind,
    timezone($zone, start_at) AS local_start, timezone($zone, end_at) AS local_end,
    expected_loss, late, state, as_of
FROM crew_schedule
WHERE timezone($zone, now())::DATE BETWEEN timezone($zone, start_at)::DATE AND timezone($zone, end_at)::DATE
ORDER BY start_at, crew;
COMMENT ON VIEW todays_plan IS 'The latest plan''s work on the local day on which it is queried.';

CREATE VIEW advice_over_time AS
SELECT as_of, run_id, farm, 'campaign' AS decision, campaign AS subject,
    c.decision || ' ' || start_date::TEXT AS advice, expected_cost_now AS expected_cost
FROM history.campaign_decisions c
UNION ALL
SELECT as_of, run_id, farm, 'job', job_id,
    crew || ' at ' || strftime(timezone($zone, start_at), '%Y-%m-%d %H:%M'), expected_loss
FROM history.crew_schedule
UNION ALL
SELECT as_of, run_id, farm, 'job', job_id, 'wait: ' || reason, waiting_cost FROM history.deferred_jobs;
COMMENT ON VIEW advice_over_time IS 'What each run advised for each job and campaign.';

CREATE VIEW planned_against_realised AS
SELECT farm, job_id, turbine, start_at, end_at, expected_loss, realised_loss, realised_loss - expected_loss AS surprise
FROM history.realised_losses
QUALIFY row_number() OVER (PARTITION BY farm, job_id, start_at ORDER BY as_of DESC, run_id DESC) = 1;
COMMENT ON VIEW planned_against_realised IS 'Each planned stop that has passed, at the output and prices that came.';

CREATE VIEW data_freshness AS
SELECT dataset, scope, newest_at, loaded_at, round((epoch(now()) - epoch(newest_at)) / 3600, 1) AS age_h
FROM input_status;
COMMENT ON VIEW data_freshness IS 'How old the newest row of each input is when queried.';
