-- Room in each page keeps updates of balances out of the index. There are no
-- foreign keys and no indexes for history: both would only slow PostgreSQL down.
CREATE TABLE accounts (
    id      integer PRIMARY KEY,
    balance bigint NOT NULL CHECK (balance >= 0)
) WITH (fillfactor = 50);

CREATE TABLE transfers (
    id     bigint PRIMARY KEY,
    payer  integer NOT NULL,
    payee  integer NOT NULL,
    amount bigint NOT NULL,
    at     timestamptz NOT NULL DEFAULT now()
);

-- An update takes the row's lock, so updating in the order of ids cannot deadlock.
CREATE FUNCTION transfer(transfer_id bigint, payer integer, payee integer, amount bigint)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF payer < payee THEN
        UPDATE accounts SET balance = balance - amount WHERE id = payer;
        UPDATE accounts SET balance = balance + amount WHERE id = payee;
    ELSE
        UPDATE accounts SET balance = balance + amount WHERE id = payee;
        UPDATE accounts SET balance = balance - amount WHERE id = payer;
    END IF;
    INSERT INTO transfers VALUES (transfer_id, payer, payee, amount);
END $$;

-- pgbench cannot send arrays, so a batch is made up here, which spares PostgreSQL
-- the parsing. Only the net change of each account is checked against its balance.
-- Inserting before locking lets concurrent batches overlap.
CREATE FUNCTION transfer_batch(first_id bigint, size integer, holders integer)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    touched integer[];
    changes bigint[];
BEGIN
    WITH drawn AS MATERIALIZED (
        SELECT first_id + n AS id, floor(random() * holders)::integer AS payer,
               1 + floor(random() * (holders - 1))::integer AS step, 1 + floor(random() * 1000)::bigint AS amount
        FROM generate_series(0, size - 1) n
    ), posted AS (
        INSERT INTO transfers SELECT id, payer, (payer + step) % holders, amount FROM drawn
        RETURNING payer, payee, amount
    ), net AS (
        SELECT account, sum(change)::bigint AS change
        FROM (SELECT payer, -amount FROM posted UNION ALL SELECT payee, amount FROM posted) legs (account, change)
        GROUP BY account
    )
    SELECT array_agg(account), array_agg(change) INTO touched, changes FROM net;

    PERFORM FROM accounts WHERE id IN (SELECT unnest(touched)) ORDER BY id FOR NO KEY UPDATE;
    UPDATE accounts SET balance = balance + net.change
    FROM unnest(touched, changes) net (account, change) WHERE id = net.account;
END $$;
