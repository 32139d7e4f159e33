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
import { scalar, selection, tableScan, topN } from "../../../packages/store/test/support/plans.ts";
import { Random } from "../../../packages/store/test/support/random.ts";
import { createTable, mutationsOf, openStore, write } from "../../../packages/store/test/support/store.ts";
import { seeds, settle, useJudge } from "./judge.ts";
import { createTableSql, randomDefinition, randomValue } from "./random-table.ts";

const judge = useJudge("coprocessor_judge");

function classOf(type) {
  const others = { [Tp.float]: "Real", [Tp.double]: "Real", [Tp.decimal]: "Decimal" };
  return integerBits(type) ? "Int" : isStringType(type) ? "String" : (others[type.tp] ?? "Time");
}

function randomCondition(random, table, rows, depth = 2) {
  const nested = () => randomCondition(random, table, rows, depth - 1);
  if (depth > 0 && random.chance(0.15)) return scalar("UnaryNotInt", [nested()]);
  if (depth > 0 && random.chance(0.3)) return scalar(random.pick(["LogicalAnd", "LogicalOr"]), [nested(), nested()]);
  const column = random.pick(table.columns);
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
  const column = random.pick(columns);
  const [{ type }, reference] = [column, columnRef(column)];
  if (random.chance(0.3)) return [[], columns];
  if (isStringType(type) || random.chance(0.3)) {
    return [[aggregation([aggregate("Count", constant(1n), BIGINT_TYPE)], [reference])], [{ type: BIGINT_TYPE }]];
  }
  if (random.chance(0.3) && !columns.some((each) => isTextType(each.type))) {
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
