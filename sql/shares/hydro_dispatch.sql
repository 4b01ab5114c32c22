-- In the months of equivalent reservoirs, each plant's share of its group, if any of the group's plants are joined. Its
-- lakes are equally full, and its output, spill and violations go by capacity. These rows balance only by group.
SELECT
    run_id, r.study, r.plan_month, operation, scenario, month, plant,
    greatest(when_empty_hm3 + room_hm3 * stored_share, 0) AS storage_hm3,
    coalesce(output_share * turbined_mw / nullif(productivity_mw_per_m3s, 0), 0) AS turbined_m3s,
    coalesce(output_share * spilled_mw / nullif(productivity_mw_per_m3s, 0), 0) AS spilled_m3s,
    evaporated_when_empty_hm3 + (evaporated_when_full_hm3 - evaporated_when_empty_hm3) * start_share AS evaporated_hm3,
    withdrawal_m3s - greatest(withdrawal_m3s, 0) * not_withdrawn_share AS withdrawn_m3s,
    violation_hm3_per_mwh * (made_up_mw + outflow_short_mw) * hours
        + greatest(withdrawal_m3s, 0) * not_withdrawn_share * hours * 0.0036
        + room_hm3 * greatest(-stored_share, 0) AS violation_hm3,
    output_share * generation_mw AS generation_mw,
    water_value_per_mwh * mwh_per_hm3 AS water_value_per_hm3,
    violation_hm3_per_mwh * made_up_mw * hours AS made_up_hm3,
    true AS is_share
FROM reservoir_dispatch AS r
JOIN (FROM reservoir_shares WHERE is_shared IS NOT false) USING (run_id, month, reservoir)
