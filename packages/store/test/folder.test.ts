import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { startStore } from "../src/index.ts";
import { Random } from "./support/random.ts";
import { RawClient } from "./support/raw-client.ts";
import { commit, Op, prewrite, temporaryFolder, write } from "./support/store.ts";

const open = (dataDir) => startStore({ dataDir, workerFile: new URL("support/worker.js", import.meta.url) });
const HOST = [process.execPath, "--import", "tsx", fileURLToPath(new URL("support/host.ts", import.meta.url))];

/** The store in a process of its own. */
async function host(dataDir, [command, ...args] = HOST) {
  // A killed process cannot remove its socket.
  const env = { ...process.env, TMPDIR: join(dirname(dataDir), "tmp") };
  mkdirSync(env.TMPDIR, { recursive: true });
  const child = spawn(command, [...args, dataDir], { env, stdio: ["pipe", "pipe", "ignore"] });
  const exited = once(child, "exit");
  const kill = () => (child.kill("SIGKILL"), exited);
  onTestFinished(kill);
  const address = String(await once(child.stdout, "data")).trim();
  const client = await RawClient.connect(address);
  onTestFinished(() => client.close());
  return { child, exited, kill, address, client };
}

const newStoreFolder = () => join(temporaryFolder(), "data");
const keyOf = (number) => Buffer.from(`k${String(number).padStart(5, "0")}`);
const ALL = { start: Buffer.from("k"), end: Buffer.from("l") };
const puts = (from, count, value) =>
  Array.from({ length: count }, (_, i) => ({ op: Op.Put, key: keyOf(from + i), value }));

test.for([
  ["notes.txt", "mine", "is not a Tindra store"],
  ["FORMAT", "something else\n", "is not a Tindra store"],
  ["FORMAT", "tindra store format 3\n", "Upgrade Tindra"],
])("a folder with %s saying %j is refused untouched", async ([name, content, message]) => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, name), content);
  await expect(open(folder)).rejects.toMatchObject({
    code: "STORE_UNKNOWN_FORMAT",
    detail: expect.stringContaining(message),
  });
  expect(readdirSync(folder)).toEqual([name]);
  await expect(open(join(folder, name))).rejects.toMatchObject({ code: "STORE_NOT_OPENED" });
});

test("missing parent folders are made", async () => {
  const folder = join(temporaryFolder(), "a", "b", "data");
  await (await open(folder)).close();
  expect(readdirSync(folder)).toContain("FORMAT");
});

test.runIf(process.platform === "linux")("a folder that cannot be made is an error, and no endless loop", async () => {
  await expect(open("/proc/tindra/data")).rejects.toMatchObject({ code: "STORE_NOT_OPENED" });
});

test("a folder has one owner at a time, in this process or another", async () => {
  const folder = newStoreFolder();
  const attempts = await Promise.allSettled([open(folder), open(folder)]);
  expect(attempts.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
  await expect(open(folder)).rejects.toThrow(/STORE_IN_USE.*in this process/);
  // A refused attempt must not have let go of the owner's hold.
  const rival = spawn(HOST[0], [...HOST.slice(1), folder], { stdio: "ignore" });
  expect((await once(rival, "exit"))[0]).toBe(1);
  await attempts.find(({ value }) => value).value.close();

  const { child, kill } = await host(folder);
  await expect(open(folder)).rejects.toThrow(new RegExp(`STORE_IN_USE.*process ${child.pid}`));
  await kill();
  await (await open(folder)).close();
});

test.skipIf(process.platform === "win32")(
  "an idle store lets its process end, and its private socket goes",
  async () => {
    const { child, exited, address, client } = await host(newStoreFolder());
    const socketFolder = dirname(address.replace("unix:", ""));
    expect(statSync(socketFolder).mode & 0o777).toBe(0o700);
    await write(client, puts(0, 1, Buffer.from("v")));
    child.stdin.end();
    expect((await exited)[0]).toBe(0);
    expect(existsSync(socketFolder)).toBe(false);
  },
);

test("without room for a socket's path, the store listens on the loopback", async () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "x".repeat(100)));
  vi.stubEnv("TMPDIR", join(folder, "x".repeat(100)));
  const store = await open(join(folder, "data")).finally(() => vi.unstubAllEnvs());
  expect(store.pd).toMatch(/^127\.0\.0\.1:\d+$/);
  await store.close();
});

test("kill -9 loses no acknowledged commit, and leaves no part of any other", async () => {
  const [folder, random] = [newStoreFolder(), new Random(1)];
  let [acknowledged, lastTimestamp] = [0, 0n];
  const valueOf = (round) => Buffer.from(String(round).padEnd(700));
  for (let life = 0; life < 5; life++) {
    const { client, kill } = await host(folder);
    expect(await client.timestamp()).toBeGreaterThan(lastTimestamp);
    const rounds = (await client.scan(ALL)).map(({ value }) => Number(value));
    if (life > 0) {
      expect([acknowledged, acknowledged + 1]).toContain(rounds[0]);
      expect(rounds).toEqual(Array(300).fill((acknowledged = rounds[0])));
    }
    await write(client, puts(0, 300, valueOf(++acknowledged)));
    const killed = sleep(random.below(300)).then(kill);
    const writeForEver = async () => {
      for (; ; acknowledged++) {
        lastTimestamp = await client.timestamp();
        for (const from of [0, 150])
          await prewrite(client, puts(from, 150, valueOf(acknowledged + 1)), lastTimestamp, keyOf(0));
        await commit(client, lastTimestamp, keyOf(0));
      }
    };
    await expect(writeForEver()).rejects.toThrow(/UNAVAILABLE|CANCELLED|INTERNAL/);
    await killed;
  }
});

test("a transaction that a crash interrupts cannot go on, and its space is used again", async () => {
  const folder = newStoreFolder();
  const sizes = [];
  let startTs;
  for (let life = 0; life < 4; life++) {
    const { client, kill } = await host(folder);
    if (startTs)
      await expect(prewrite(client, puts(0, 1, Buffer.from("v")), startTs)).rejects.toHaveProperty("conflict.startTs");
    expect(await client.scan(ALL)).toEqual([]);
    startTs = await client.timestamp();
    for (let batch = 0; batch < 9; batch++)
      await prewrite(client, puts(1000 * batch, 1000, Buffer.alloc(4000)), startTs, keyOf(0));
    await kill();
    sizes.push(statSync(join(folder, "data.mdb")).size);
  }
  expect(sizes[0]).toBeGreaterThan(30_000_000);
  expect(sizes[3]).toBeLessThan(2 * sizes[0]);
});

test.skipIf(process.platform === "win32")("a write that the disk refuses fails alone", async () => {
  const { client } = await host(newStoreFolder(), ["bash", "-c", 'ulimit -f 4096 && exec "$@"', "bash", ...HOST]);
  await write(client, puts(0, 1, Buffer.from("before")));
  await expect(write(client, puts(0, 1500, Buffer.alloc(4000)))).rejects.toThrow("The embedded store failed");
  await write(client, puts(1, 1, Buffer.from("after")));
  expect((await client.scan(ALL)).map(({ value }) => String(value))).toEqual(["before", "after"]);
});
