-- Removes what was worked out from the counters' readings. Footers are not of them, and stay.
DELETE FROM other_count_rows WHERE sheet_id IN (SELECT sheet_id FROM counter_rows) AND set_aside != 4;
DELETE FROM notes WHERE name IN ('counter_jumps', 'counters_spread');
