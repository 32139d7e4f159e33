// Runs one scenario of transactions against a PD address, through TiKV's own Go client with its default settings.
//
//	clientgo HOST:PORT SCENARIO
//
// It exits with 0 if the store behaved as TiKV does. Without arguments it lists the scenarios.
package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/pingcap/log"
	"go.uber.org/zap/zapcore"
)

var scenarios = map[string]func(*session){
	"gets":                  gets,
	"scans":                 scans,
	"snapshots":             snapshots,
	"conflicts":             conflicts,
	"rollback":              rollback,
	"many-regions":          manyRegions,
	"large-commit":          largeCommit,
	"async-commit":          asyncCommit,
	"transfers":             transfers,
	"safe-points":           safePoints,
	"dead-writer":           deadWriter,
	"pessimistic-locks":     pessimisticLocks,
	"pessimistic-deadlock":  pessimisticDeadlock,
	"pessimistic-transfers": pessimisticTransfers,
}

func main() {
	if len(os.Args) != 3 {
		for _, name := range slices.Sorted(maps.Keys(scenarios)) {
			fmt.Println(name)
		}
		return
	}
	log.SetLevel(zapcore.WarnLevel)
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	s := session{ctx: ctx, pd: os.Args[1], prefix: "judge/" + os.Args[2] + "/"}.withNewClient()
	scenarios[os.Args[2]](s)
	check(s.client.Close())
	fmt.Println("passed")
}
