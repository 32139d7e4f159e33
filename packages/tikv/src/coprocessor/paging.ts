/** One request for each page. A page is all or nothing, and says how far it got. */
import { rangesFrom } from "../keys.ts";
import { tikvpb } from "../proto/index.ts";
import { type Page, type Reading, spanReached } from "./reading.ts";

/** Pages start small, so that the first rows come soon, and grow while their bytes allow. */
const FIRST_PAGE_ROWS = 2048;
const MAX_PAGE_ROWS = 65_536;
const PAGE_BYTES = 8 << 20;

/** Gives pages in key order, and fetches the next while the caller works on one. */
export async function* readInPages(reading: Reading): AsyncGenerator<Page> {
  let pageRows = reading.read.firstPageRows ?? FIRST_PAGE_ROWS;
  const fetch = (): Promise<Page> | undefined => (reading.left.length > 0 ? fetchPage(reading, pageRows) : undefined);
  for (let next = fetch(); next;) {
    const page = await next;
    reading.left = rangesFrom(reading.left, page.span.end);
    pageRows = Math.min(MAX_PAGE_ROWS, Math.ceil(pageRows * Math.min(8, PAGE_BYTES / page.data.length)));
    next = fetch();
    // The caller may stop before it asks for that page.
    next?.catch(() => undefined);
    yield page;
  }
}

async function fetchPage(reading: Reading, pageRows: number): Promise<Page> {
  const { snapshot, read, route } = reading;
  const pagingSize = read.paged && !read.tiflash ? BigInt(pageRows) : undefined;
  // A page that took no notice of locks may lack rows that have committed, though the version stays the same.
  const isCacheEnabled = read.versioned && !read.tiflash && snapshot.policy.isolation !== "RC";
  for (const budget = reading.newBudget(); ;) {
    const { region, ranges, span } = await reading.nextPart(budget);
    const request = { ...reading.request, ranges, pagingSize, isCacheEnabled };
    const reply = await snapshot.cluster.attempt(region, tikvpb.Tikv.Coprocessor, request, budget, route);
    if (reply?.locked) await snapshot.passLocks([reply.locked], budget);
    else if (reply) {
      reading.check(reply);
      const { data, canBeCached, cacheLastVersion } = reply;
      const dataVersion = isCacheEnabled && canBeCached && cacheLastVersion > 0n ? cacheLastVersion : undefined;
      return snapshot.confirm({ data, region, span: spanReached(reply, span), dataVersion });
    }
  }
}
