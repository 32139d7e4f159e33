package main

import (
	"errors"
	"math/rand"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	tikverr "github.com/tikv/client-go/v2/error"
	"github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/txnkv/transaction"
)

func conflicts(s *session) {
	s.split("m")
	s.put("a", "0", "z", "0")
	first, second := s.set(s.begin(), "z", "first"), s.set(s.begin(), "a", "second", "z", "second")
	check(first.Commit(s.ctx))
	expect("the second writer conflicts", tikverr.IsErrWriteConflict(second.Commit(s.ctx)), true)
	expect("and leaves nothing", s.all(), []string{"a", "0", "z", "first"})

	insert := s.begin()
	check(insert.GetMemBuffer().SetWithFlags(s.key("a"), []byte("again"), kv.SetPresumeKeyNotExists))
	expect("an insert finds its key taken", tikverr.IsErrKeyExist(insert.Commit(s.ctx)), true)

	reader := s.set(s.begin(), "b", "from a")
	check(reader.LockKeysWithWaitTime(s.ctx, kv.LockNoWait, s.key("a")))
	s.put("a", "changed")
	expect("a key that was only locked conflicts too", tikverr.IsErrWriteConflict(reader.Commit(s.ctx)), true)
}

// prewritten runs the first phase of a commit, and no more.
func (s *session) prewritten(ttlMs uint64, pairs ...string) transaction.CommitterProbe {
	committer := must(transaction.TxnProbe{KVTxn: s.set(s.begin(), pairs...)}.NewCommitter(1))
	committer.SetLockTTL(ttlMs)
	check(committer.PrewriteAllMutations(s.ctx))
	return committer
}

func rollback(s *session) {
	s.split("m")
	s.put("a", "kept")
	check(s.set(s.begin(), "a", "lost").Rollback())
	committer := s.prewritten(60_000, "a", "lost", "z", "lost")
	expect("a reader passes live locks", s.all(), []string{"a", "kept"})
	check(committer.CleanupMutations(s.ctx))
	committer.SetCommitTS(s.now())
	expect("a commit after the rollback fails", committer.CommitMutations(s.ctx) != nil, true)
	s.put("z", "free")
	expect("the keys are free", s.all(), []string{"a", "kept", "z", "free"})
}

func deadWriter(s *session) {
	s.split("m")
	committer := s.prewritten(300, "a", "lost", "z", "lost")
	s.put("z", "won")
	committer.SetCommitTS(s.now())
	expect("a commit after its locks expired fails", committer.CommitMutations(s.ctx) != nil, true)
	expect("no part of it shows", s.all(), []string{"z", "won"})
}

// Another client splits the regions, so this one's first attempts go to regions that are no more.
func manyRegions(s *session) {
	s.put(name(0), "before")
	other := s.withNewClient()
	for i := 25; i < 1000; i += 25 {
		other.split(name(i))
	}
	pairs := numbered(0, 1000, strconv.Itoa)
	s.put(pairs...)
	expect("what the other client sees", other.all(), pairs)
	check(other.client.Close())
}

func largeCommit(s *session) {
	pairs := numbered(0, 30_000, func(i int) string { return strings.Repeat(name(i), 100) })
	pairs = append(pairs, "huge", strings.Repeat("x", 5<<20))
	s.put(pairs...)
	expect("23 MB in one transaction", s.all(), pairs)
}

// A store may decline both shortcuts, and the client then commits in two phases.
func asyncCommit(s *session) {
	s.split("m")
	for _, pairs := range [][]string{{"a", "1"}, {"b", "2", "z", "3"}} {
		txn := s.set(s.begin(), pairs...)
		txn.SetEnableAsyncCommit(true)
		txn.SetEnable1PC(true)
		check(txn.Commit(s.ctx))
	}
	expect("both commits", s.all(), []string{"a", "1", "b", "2", "z", "3"})
}

func transfers(s *session) {
	bank(s, func(from, to string, amount int) error {
		txn := s.begin()
		have, other := must(strconv.Atoi(s.get(txn, from))), must(strconv.Atoi(s.get(txn, to)))
		return s.set(txn, from, strconv.Itoa(have-amount), to, strconv.Itoa(other+amount)).Commit(s.ctx)
	})
}

// bank has eight tellers move money while an auditor adds it up. Each balance must end as its transfers say.
func bank(s *session, transfer func(from, to string, amount int) error) {
	const accounts, opening = 10, 1000
	s.split(name(3), name(6))
	s.put(numbered(0, accounts, func(int) string { return strconv.Itoa(opening) })...)
	var moved [accounts]atomic.Int64
	var tellers, auditor sync.WaitGroup
	var closed atomic.Bool
	for teller := range 8 {
		tellers.Go(func() {
			random := rand.New(rand.NewSource(int64(teller)))
			for done := 0; done < 40; {
				pair, amount := random.Perm(accounts), 1+random.Intn(50)
				err := transfer(name(pair[0]), name(pair[1]), amount)
				var deadlock *tikverr.ErrDeadlock
				if tikverr.IsErrWriteConflict(err) || errors.As(err, &deadlock) {
					continue
				}
				check(err)
				moved[pair[0]].Add(int64(-amount))
				moved[pair[1]].Add(int64(amount))
				done++
			}
		})
	}
	auditor.Go(func() {
		for !closed.Load() {
			total, pairs := 0, s.all()
			for i := 1; i < len(pairs); i += 2 {
				total += must(strconv.Atoi(pairs[i]))
			}
			expect("the total", total, accounts*opening)
		}
	})
	tellers.Wait()
	closed.Store(true)
	auditor.Wait()
	expect("the balances", s.all(), numbered(0, accounts, func(i int) string { return strconv.Itoa(opening + int(moved[i].Load())) }))
}
