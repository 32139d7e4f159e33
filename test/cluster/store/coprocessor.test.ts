/** The same rows and the same random plans go to the embedded store and to TiDB's storage. */
import { binaryFieldType, integerBits, isStringType, isTextType, Tp } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import {
  aggregate,
  aggregation,
  BIGINT_TYPE,
  columnRef,
  constant,
  runPlan,
} from "../../../packages/store/test/support/plans.ts";
import { scalar, ScalarFuncSig, selection, tableScan, topN } from "../../../packages/store/test/support/plans.ts";
import { Random } from "../../../packages/store/test/support/random.ts";
import {
  column,
  createTable,
  index,
  mutationsOf,
  openStore,
  write,
} from "../../../packages/store/test/support/store.ts";
import { seeds, settle, useJudge } from "./judge.ts";
import { createTableSql, randomDefinition, randomValue } from "./random-table.ts";

/** The store returns a decimal of more than 38 digits, but refuses to compute with one, and no query asks it to. */
const isComputable = ({ type }) => type.tp !== Tp.decimal || type.flen <= 38;

const judge = useJudge("coprocessor_judge");

function classOf(type) {
  const others = { [Tp.float]: "Real", [Tp.double]: "Real", [Tp.decimal]: "Decimal" };
  return integerBits(type) ? "Int" : isStringType(type) ? "String" : (others[type.tp] ?? "Time");
}

function randomCondition(random, table, rows, depth = 2) {
  const nested = () => randomCondition(random, table, rows, depth - 1);
  if (depth > 0 && random.chance(0.15)) return scalar("UnaryNotInt", [nested()]);
  if (depth > 0 && random.chance(0.3)) return scalar(random.pick(["LogicalAnd", "LogicalOr"]), [nested(), nested()]);
  const column = random.pick(table.columns.filter(isComputable));
  const [{ type }, reference] = [column, columnRef(column)];
  const value = () => constant(random.pick(rows)[column.offset], type);
  const compare = (name, ...others) => scalar(name, [reference, ...others], type.collation);
  const operator = random.pick(["LT", "LE", "GT", "GE", "EQ", "NE", "NullEQ"]);
  if (isTextType(type) && random.chance(0.3)) {
    const pattern = random.list(3, () => random.pick(["%", "%", "_", "a", " ", "\\a", "\\%"])).join("");
    return compare("LikeSig", constant(pattern, type), constant(92n));
  }
  if (type.tp === Tp.decimal && type.flen <= 18 && type.decimal <= 15 && random.chance(0.5)) {
    const name = random.pick(["PlusDecimal", "MinusDecimal", "MultiplyDecimal"]);
    const result = binaryFieldType(Tp.decimal, 38, name === "MultiplyDecimal" ? 2 * type.decimal : type.decimal);
    return scalar(`${operator}Decimal`, [scalar(name, [reference, value()], "binary", result), value()]);
  }
  if (random.chance(0.15)) return compare(`${classOf(type)}IsNull`);
  return random.chance(0.2)
    ? compare(`In${classOf(type)}`, ...random.list(3, value))
    : compare(operator + classOf(type), value());
}

/** The executors above the selection, and the columns that they give. Only numbers and times have one least value. */
function randomReduction(random, { columns }) {
  const column = random.pick(columns.filter(isComputable));
  const [{ type }, reference] = [column, columnRef(column)];
  if (random.chance(0.3)) return [[], columns];
  if (isStringType(type) || random.chance(0.3)) {
    return [[aggregation([aggregate("Count", constant(1n), BIGINT_TYPE)], [reference])], [{ type: BIGINT_TYPE }]];
  }
  if (random.chance(0.3) && columns.every((each) => isComputable(each) && !isTextType(each.type))) {
    return [
      [
        topN(
          columns.map((each) => ({ expr: columnRef(each), desc: random.chance(0.5) })),
          3,
        ),
      ],
      columns,
    ];
  }
  const isSummed = integerBits(type) || (type.tp === Tp.decimal && type.flen < 30);
  const functions = [
    ["Count", BIGINT_TYPE],
    ["Min", type],
    ["Max", type],
    ...(isSummed ? [["Sum", binaryFieldType(Tp.decimal, 38, type.decimal)]] : []),
  ];
  return [
    [aggregation(functions.map(([name, result]) => aggregate(name, reference, result)))],
    functions.map(([, result]) => ({ type: result })),
  ];
}

test.for(seeds(25))("plans over random table %i", async (seed) => {
  const [random, name, { client }] = [new Random(seed), `t${seed}`, await openStore()];
  const definition = randomDefinition(random);
  await judge.sql.query(createTableSql(name, definition));
  const [theirs, ours] = [await judge.table(name), await createTable(client, name, definition)];
  const inserted = await judge.insert(
    theirs,
    random.list(30, () => ours.columns.map((column) => randomValue(random, column))),
  );
  await settle(judge, theirs);
  await write(
    client,
    mutationsOf(
      ours,
      inserted.map((row, id) => (ours.handle === "row-id" ? [...row, BigInt(id)] : row)),
    ),
  );
  const rows = await runPlan(judge.storage, theirs, [tableScan(theirs)], theirs.columns);
  for (let round = 0; round < 20; round++) {
    const condition = selection(randomCondition(random, ours, rows));
    const [reduction, output] = randomReduction(random, ours);
    const answer = async (storage, table) =>
      (await runPlan(storage, table, [tableScan(table), condition, ...reduction], output)).map(String).sort();
    expect(await answer(client, ours), `round ${round}`).toEqual(await answer(judge.storage, theirs));
  }
});

const REAL = binaryFieldType(Tp.double, -1, -1);
const DURATION = binaryFieldType(Tp.time, 17, 6);
const TEXT = { ...binaryFieldType(Tp.varstring, -1, -1), charset: "utf8mb4", collation: "utf8mb4_bin" };
const decimalOf = (scale) => binaryFieldType(Tp.decimal, 30, scale);

/** Calls over the columns of `edges`, with the arguments that the client avoids, where MySQL's meaning is not Spark's. */
function edgeCalls([, n, big, x, d, s, seen, span]) {
  const of = (type, name, ...args) => scalar(name, args, type.collation, type);
  const int = (name, ...args) => scalar(name, args);
  const quotient = of(decimalOf(6), "DivideDecimal", d, of(decimalOf(0), "CastIntAsDecimal", n));
  const clock = of(DURATION, "CastTimeAsDuration", seen);
  return [
    ...["PlusInt", "MinusInt", "MultiplyInt", "IntDivideInt", "ModIntSignedSigned"].map((name) =>
      int(name, constant(7n), n),
    ),
    ...["PlusReal", "MinusReal", "MultiplyReal", "DivideReal"].map((name) =>
      of(REAL, name, x, of(REAL, "CastIntAsReal", n)),
    ),
    ...["Year", "Quarter", "Month", "DayOfMonth", "DayOfYear"].map((name) => int(name, seen)),
    ...["Hour", "Minute", "Second"].flatMap((name) => [int(name, span), int(name, clock)]),
    ...["LTrim", "RTrim", "Concat"].map((name) => of(TEXT, name, s)),
    ...[int("AbsInt", n), int("CastIntAsInt", big), int("Length", s), int("CharLengthUTF8", s)],
    int("DateDiff", seen, of(binaryFieldType(Tp.date, 10), "Date", constant(0, binaryFieldType(Tp.date, 10)))),
    int("CaseWhenInt", n, int("Length", s)),
    int("CoalesceInt", int("IntDivideInt", n, n), constant(5n)),
    of(REAL, "CastDecimalAsReal", d),
    of(decimalOf(2), "ModDecimal", constant(1000n, decimalOf(2)), d),
    of(decimalOf(5), "RoundWithFracDec", quotient, constant(5n)),
    of(decimalOf(1), "RoundWithFracDec", of(decimalOf(2), "AbsDecimal", d), constant(1n)),
    of(TEXT, "Substring3ArgsUTF8", s, n, constant(2n)),
    of(TEXT, "Substring3ArgsUTF8", s, constant(2n), n),
    of(TEXT, "RightUTF8", s, n),
    of(TEXT, "Replace", s, constant("b", TEXT), s),
    of(REAL, "MultiplyReal", x, x),
    int("MultiplyInt", n, constant(2n ** 62n)),
  ];
}

test("each function has TiDB's value for each row, or fails where TiDB does", async () => {
  const types = ["int", "bigint unsigned", "double", "decimal(9,2)", "varchar(9)", "datetime(6)", "time"];
  const columns = [column("id", "int"), ...types.map((type, position) => column(`c${position}`, type))];
  await judge.sql.query(
    `CREATE TABLE edges (id INT PRIMARY KEY, ${types.map((type, position) => `c${position} ${type}`)})`,
  );
  await judge.sql.query(`INSERT INTO edges VALUES (1, 0, 0, 0, 0, ' ab ', '2024-02-29 23:59:58.5', '838:59:58'),
    (2, -9, 18446744073709551615, 1e300, -2.25, 'åb𝄞', '1969-12-31 01:02:03', '-01:02:03'),
    (3, -2, 9223372036854775808, -0.5, 0.05, 'abcb', '9999-12-31', '00:00:00'), (4, 3, 1, 2, 2, '', '1000-03-01', '25:00:01'),
    (5, NULL, NULL, 1, 1, 'a', NULL, NULL), (6, 0, 0, NULL, NULL, NULL, NULL, NULL)`);
  const [{ client }, theirs] = [await openStore(), await judge.table("edges")];
  const ours = await createTable(client, "edges", { columns, indexes: [index("primary", "id")] });
  await settle(judge, theirs);
  await write(client, mutationsOf(ours, await runPlan(judge.storage, theirs, [tableScan(theirs)], theirs.columns)));
  const references = ours.columns.map(columnRef);
  const failures = [];
  for (const call of edgeCalls(references)) {
    const type = call.fieldType;
    const byRow = aggregation([aggregate("Max", call, type)], [references[0]]);
    const answer = (storage, table) =>
      runPlan(storage, table, [tableScan(table), byRow], [{ type }, { type: BIGINT_TYPE }]).then(
        (rows) => rows.map(String).sort(),
        () => "fails",
      );
    const expected = await answer(judge.storage, theirs);
    if (expected === "fails") failures.push(call.sig);
    expect.soft(await answer(client, ours), `signature ${call.sig}`).toEqual(expected);
  }
  expect(failures).toEqual([ScalarFuncSig.MultiplyReal, ScalarFuncSig.MultiplyInt]);
});
