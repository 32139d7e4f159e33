/** A table whose rows sit on the edges where MySQL and Spark part. */
export const COLUMNS = `id INT PRIMARY KEY, i INT, n BIGINT, u BIGINT UNSIGNED, d DECIMAL(12,2), p DECIMAL(9,5), f DOUBLE,
  flag BOOL, s VARCHAR(20), ci VARCHAR(20) COLLATE utf8mb4_general_ci, num VARCHAR(20), bytes VARBINARY(9), day DATE,
  at DATETIME(3), ts TIMESTAMP NULL, span TIME, y YEAR, e ENUM('small', 'large'), j JSON`;

export const ROWS = String.raw`
  (1, 1, 3, 18446744073709551615, 2.50, 0.00001, 2.5, 1, 'straße ', 'Äb', '12.5abc', 'ab', '2020-01-31',
    '2020-02-29 23:59:59.999', '2021-10-31 00:30:00', '10:00:00', 2020, 'large',
    '{"a": 2.5, "b": {"c": ["x", "q\\"\\n", {"k,:": null}]}, "name": "Zoë ", "n": "3.5", "t": true}'),
  (2, -7, 2, 0, -0.05, -1234.56789, -3.5, 0, '  a%b_\\c', 'ab', ' -7e1', '', '1999-12-31',
    '2000-01-01 00:00:00', '1999-12-31 23:59:59', '-01:00:00', 1999, 'small', '[1, [2, 3], "a"]'),
  (3, 0, 0, 7, 0, 0, 0, 1, '', 'AB ', 'abc', NULL, '9999-12-31', '0001-01-02 12:05:09.050', NULL, NULL, NULL, NULL, '"text"'),
  (4, 2147483647, -9000000000, 9223372036854775808, 9999999999.99, 9999.99999, 1e15, NULL, 'ΟΔΟΣ,😀,ᾳ,İ', 'b', '007', 'a ',
    '2024-02-29', '2023-03-03 03:03:03.5', '2038-01-01 00:00:00', '00:00:00', 2155, 'small', '{"a": -7, "name": 12, "n": {}}'),
  (5, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`;

/** One to a line or between semicolons. */
export function listed(text: string): string[] {
  return text.split(/[;\n]/).flatMap((each) => each.trim() || []);
}
