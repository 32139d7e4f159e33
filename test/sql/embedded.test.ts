import { testSltFiles } from "../support/slt/run.ts";

testSltFiles("embedded");
