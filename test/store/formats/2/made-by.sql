CREATE DATABASE shop;
USE shop;

-- Every family of types, in a replica's columns and under a key of weights.
CREATE TABLE kinds (
  name VARCHAR(12) COLLATE utf8mb4_0900_ai_ci PRIMARY KEY, n BIGINT UNSIGNED, flag BOOLEAN, f FLOAT, d DOUBLE,
  amount DECIMAL(20,4), wide DECIMAL(50,2), note TEXT, raw VARBINARY(4), day DATE, clock DATETIME(6), instant TIMESTAMP(3),
  span TIME, y YEAR, bits BIT(9) DEFAULT b'101', size ENUM('s', 'm'), tags SET('x', 'y'), doc JSON, v VECTOR(2), KEY (size)
);
INSERT INTO kinds VALUES ('Åäö', 18446744073709551615, true, 1.5, -2.25, -1234567890123456.0001, 7.25, repeat('n', 300), X'00FF',
  DATE '1999-12-31', TIMESTAMP_NTZ '2024-02-29 01:02:03.000004', TIMESTAMP '2030-01-02 03:04:05.006Z',
  -1000000000, 2024, 257, 'm', 'x,y', '{"k": [1]}', '[1,2.5]');
INSERT INTO kinds (name) VALUES ('empty');
ALTER TABLE kinds SET TIFLASH REPLICA 1;

-- Hidden row ids in a pack that was built again after a deletion, and statistics.
CREATE TABLE numbers (id INT, parity INT);
ALTER TABLE numbers SET TIFLASH REPLICA 1;
INSERT INTO numbers SELECT id, id % 2 FROM range(200);
DELETE FROM numbers WHERE id % 10 = 3;
ANALYZE TABLE numbers;
