-- Format 1 of the history file. A lone pack has the empty name.
-- A day's number counts from 1970-01-01, or from the first log if the logs have no dates.
CREATE TABLE packs (
    name TEXT PRIMARY KEY,
    dated INTEGER NOT NULL,
    date_order TEXT
);
CREATE TABLE logs (
    pack TEXT NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (pack, digest)
) WITHOUT ROWID;
CREATE TABLE days (
    pack TEXT NOT NULL,
    day INTEGER NOT NULL,
    source TEXT NOT NULL,
    channels TEXT NOT NULL,
    -- The version of the comparison that filled `stretches`. Any other is run again on the rows.
    method INTEGER NOT NULL,
    rows BLOB NOT NULL,
    PRIMARY KEY (pack, day)
);
CREATE TABLE stretches (
    pack TEXT NOT NULL,
    day INTEGER NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    resistance_Ohm REAL NOT NULL,
    swing_Ah REAL NOT NULL,
    error_V REAL NOT NULL,
    curve BLOB NOT NULL,
    groups BLOB NOT NULL,
    PRIMARY KEY (pack, day, start_s)
);
CREATE TABLE events (
    pack TEXT NOT NULL,
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    channels TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (pack, time_s, kind, channels)
);
CREATE TABLE repairs (
    pack TEXT NOT NULL,
    -- Empty for the whole pack.
    channel TEXT NOT NULL,
    time_s REAL NOT NULL,
    PRIMARY KEY (pack, channel, time_s)
);
