package main

import (
	"errors"
	"strconv"
	"time"

	tikverr "github.com/tikv/client-go/v2/error"
	"github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/txnkv"
)

func (s *session) beginPessimistic() *txnkv.KVTxn {
	txn := s.begin()
	txn.SetPessimistic(true)
	return txn
}

// lock gives the key's latest value. As TiDB does, it tries again when a newer version has appeared.
func (s *session) lock(txn *txnkv.KVTxn, name string, waitMs int64) (string, error) {
	for {
		request := kv.NewLockCtx(s.now(), waitMs, time.Now())
		request.InitReturnValues(1)
		err := txn.LockKeys(s.ctx, request, s.key(name))
		if tikverr.IsErrWriteConflict(err) {
			continue
		}
		if found := request.Values[string(s.key(name))]; found.Exists {
			return string(found.Value), err
		}
		return absent, err
	}
}

func pessimisticLocks(s *session) {
	holder := s.beginPessimistic()
	s.put("a", "later than the start")
	expect("a lock reads the latest value", must(s.lock(holder, "a", kv.LockNoWait)), "later than the start")
	expect("or finds none", must(s.lock(holder, "b", kv.LockNoWait)), absent)
	expect("readers are not held up", s.get(s.begin(), "a"), "later than the start")

	_, err := s.lock(s.beginPessimistic(), "a", kv.LockNoWait)
	expect("NOWAIT", errors.Is(err, tikverr.ErrLockAcquireFailAndNoWaitSet), true)
	_, err = s.lock(s.beginPessimistic(), "b", 100)
	expect("a wait that runs out", errors.Is(err, tikverr.ErrLockWaitTimeout), true)

	waiter, seen := s.beginPessimistic(), make(chan string)
	go func() { seen <- must(s.lock(waiter, "a", kv.LockAlwaysWait)) }()
	time.Sleep(50 * time.Millisecond)
	check(s.set(holder, "a", "by the holder", "c", "never locked").Commit(s.ctx))
	expect("a waiter gets what the holder wrote", <-seen, "by the holder")
	check(waiter.Rollback())
	s.put("a", "free")
	expect("the end", s.all(), []string{"a", "free", "c", "never locked"})
}

func pessimisticDeadlock(s *session) {
	first, second := s.beginPessimistic(), s.beginPessimistic()
	must(s.lock(first, "a", kv.LockNoWait))
	must(s.lock(second, "b", kv.LockNoWait))
	results := make(chan error)
	for name, txn := range map[string]*txnkv.KVTxn{"b": first, "a": second} {
		go func() {
			_, err := s.lock(txn, name, kv.LockAlwaysWait)
			check(txn.Rollback())
			results <- err
		}()
	}
	var deadlock *tikverr.ErrDeadlock
	one, other := <-results, <-results
	expect("one is told of the deadlock", errors.As(errors.Join(one, other), &deadlock), true)
	expect("and the other gets its lock", one == nil || other == nil, true)
}

func pessimisticTransfers(s *session) {
	bank(s, func(from, to string, amount int) error {
		txn := s.beginPessimistic()
		for name, change := range map[string]int{from: -amount, to: amount} {
			balance, err := s.lock(txn, name, kv.LockAlwaysWait)
			if err != nil {
				check(txn.Rollback())
				return err
			}
			s.set(txn, name, strconv.Itoa(must(strconv.Atoi(balance))+change))
		}
		// With its keys locked, nothing may stop the commit.
		check(txn.Commit(s.ctx))
		return nil
	})
}
