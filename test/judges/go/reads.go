package main

import (
	"errors"
	"slices"
	"strconv"
	"time"

	tikverr "github.com/tikv/client-go/v2/error"
)

func gets(s *session) {
	s.split("b", "d")
	s.put("a", "1", "b", "2", "c", "\x00\xff", "e", "5")
	txn := s.begin()
	expect("get", s.get(txn, "c"), "\x00\xff")
	expect("get of a missing key", s.get(txn, "d"), absent)
	check(txn.Delete(s.key("b")))
	check(txn.Commit(s.ctx))

	found := map[string]string{}
	for key, entry := range must(s.begin().BatchGet(s.ctx, [][]byte{s.key("e"), s.key("a"), s.key("b"), s.key("d")})) {
		found[key[len(s.prefix):]] = string(entry.Value)
	}
	expect("batch get over three regions", found, map[string]string{"a": "1", "e": "5"})
}

// The client asks for 256 pairs at a time, so each region takes several requests.
func scans(s *session) {
	pairs := numbered(0, 2000, strconv.Itoa)
	s.split(name(700), name(700)+"x", name(1500))
	s.put(pairs...)
	txn := s.begin()
	for i := 1000; i < 1400; i++ {
		check(txn.Delete(s.key(name(i))))
	}
	check(txn.Commit(s.ctx))
	s.put(name(5), "again")
	pairs[2*5+1] = "again"
	pairs = slices.Delete(pairs, 2*1000, 2*1400)

	expect("scan", s.all(), pairs)
	expect("reverse scan", s.drain(s.begin().IterReverse(s.key("~"), s.key(""))), reversed(pairs))
	expect("part", s.drain(s.begin().Iter(s.key(name(3)), s.key(name(700)))), pairs[2*3:2*700])
	expect("reverse part", s.drain(s.begin().IterReverse(s.key(name(700)), s.key(name(3)))), reversed(pairs[2*3:2*700]))
	expect("nothing", s.drain(s.begin().IterReverse(s.key(name(1400)), s.key(name(1000)))), []string{})

	keysOnly := s.client.GetSnapshot(s.now())
	keysOnly.SetKeyOnly(true)
	expect("keys only", s.drain(keysOnly.Iter(s.key(""), s.key(name(2)))), []string{name(0), "", name(1), ""})
}

func snapshots(s *session) {
	empty := s.now()
	s.put("a", "old", "b", "old")
	old, reader := s.now(), s.begin()
	txn := s.set(s.begin(), "a", "new", "c", "new")
	check(txn.Delete(s.key("b")))
	check(txn.Commit(s.ctx))

	expect("a transaction that began earlier", s.get(reader, "a"), "old")
	expect("before any write", s.get(s.client.GetSnapshot(empty), "a"), absent)
	before := []string{"a", "old", "b", "old"}
	expect("old scan", s.drain(s.client.GetSnapshot(old).Iter(s.key(""), s.key("~"))), before)
	expect("old reverse scan", s.drain(s.client.GetSnapshot(old).IterReverse(s.key("~"), s.key(""))), reversed(before))
	expect("now", s.all(), []string{"a", "new", "c", "new"})
}

func safePoints(s *session) {
	pd := s.client.GetPDClient()
	first := s.now()
	time.Sleep(2 * time.Millisecond)
	second := s.now()
	const forEver = 1<<63 - 1
	must(pd.UpdateServiceGCSafePoint(s.ctx, "reader", 60, first))
	expect("a reader holds collection back", must(pd.UpdateServiceGCSafePoint(s.ctx, "gc_worker", forEver, second)), first)
	expect("until it lets go", must(pd.UpdateServiceGCSafePoint(s.ctx, "reader", 0, first)), second)
	expect("and then comes too late", must(pd.UpdateServiceGCSafePoint(s.ctx, "reader", 60, first)), second)
	expect("the safe point advances", must(pd.UpdateGCSafePoint(s.ctx, second)), second)
	expect("and never goes back", must(pd.UpdateGCSafePoint(s.ctx, first)), second)

	// The client polls the safe point every ten seconds.
	var tooEarly *tikverr.ErrGCTooEarly
	for deadline := time.Now().Add(30 * time.Second); tooEarly == nil && time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		_, err := s.client.GetSnapshot(first).Get(s.ctx, s.key("a"))
		errors.As(err, &tooEarly)
	}
	expect("a read from before the safe point is refused", tooEarly != nil, true)
	expect("a read at it is not", s.get(s.client.GetSnapshot(second), "a"), absent)
}
