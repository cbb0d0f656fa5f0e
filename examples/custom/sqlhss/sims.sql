CREATE TABLE sims (
    imsi        TEXT PRIMARY KEY,
    k           TEXT NOT NULL, -- 32 hexadecimal digits, as is opc
    opc         TEXT NOT NULL,
    msisdn      TEXT UNIQUE,
    external_id TEXT UNIQUE,
    nidd_apn    TEXT NOT NULL,
    active      BOOLEAN NOT NULL DEFAULT TRUE
);
