import { testSltFiles } from "../support/slt/run.ts";

testSltFiles("cluster");
