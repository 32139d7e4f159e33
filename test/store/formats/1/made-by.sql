CREATE DATABASE shop;
USE shop;

-- Every family of types, under a clustered key that is not an integer.
CREATE TABLE kinds (
  name VARCHAR(12), n BIGINT UNSIGNED, flag BOOLEAN, small SMALLINT DEFAULT -7, f FLOAT, d DOUBLE, amount DECIMAL(20,4),
  code CHAR(3), note TEXT, raw VARBINARY(4), day DATE, clock DATETIME(6), instant TIMESTAMP(3),
  PRIMARY KEY (name, n), UNIQUE KEY (code), KEY (note(2), day)
);
INSERT INTO kinds VALUES ('åäö ', 18446744073709551615, true, 300, 1.5, -2.25, -1234567890123456.0001, 'abc', 'a note to find',
  X'00FF', DATE '1999-12-31', TIMESTAMP_NTZ '2024-02-29 01:02:03.000004', TIMESTAMP '2030-01-02 03:04:05.006Z');
INSERT INTO kinds (name, n) VALUES ('empty', 0);

-- A run of several blocks, and deletions over it.
CREATE TABLE numbers (id BIGINT PRIMARY KEY, square BIGINT);
INSERT INTO numbers SELECT id, id * id FROM range(2000);
DELETE FROM numbers WHERE id % 10 = 3;

-- Hidden row ids, their counter, and enough commits to be merged into blocks with timestamps.
CREATE TABLE log (id INT AUTO_INCREMENT, entry INT, UNIQUE KEY (id));
INSERT INTO log (entry) VALUES (1);
INSERT INTO log (entry) VALUES (2);
INSERT INTO log (entry) VALUES (3);
DELETE FROM log WHERE entry = 2;
INSERT INTO log (entry) VALUES (4);
INSERT INTO log (entry) VALUES (5);
INSERT INTO log (entry) VALUES (6);
INSERT INTO log (entry) VALUES (7);
INSERT INTO log (entry) VALUES (8);

-- A dropped range.
CREATE TABLE gone (id INT);
INSERT INTO gone VALUES (1);
DROP TABLE gone;
