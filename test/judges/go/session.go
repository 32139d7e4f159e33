package main

import (
	"context"
	"fmt"
	"reflect"

	tikverr "github.com/tikv/client-go/v2/error"
	"github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/txnkv"
)

// session gives a scenario a client, and keys that no other scenario uses.
type session struct {
	ctx    context.Context
	pd     string
	prefix string
	client *txnkv.Client
}

func (s session) withNewClient() *session {
	s.client = must(txnkv.NewClient([]string{s.pd}))
	return &s
}

const absent = "<absent>"

func check(err error) {
	if err != nil {
		panic(fmt.Sprintf("%+v", err))
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func expect[T any](what string, got, want T) {
	if !reflect.DeepEqual(got, want) {
		panic(fmt.Sprintf("%s: got %.500s, want %.500s", what, fmt.Sprint(got), fmt.Sprint(want)))
	}
}

func (s *session) key(name string) []byte { return []byte(s.prefix + name) }

func (s *session) begin() *txnkv.KVTxn { return must(s.client.Begin()) }

func (s *session) now() uint64 { return must(s.client.GetTimestamp(s.ctx)) }

// set takes names and values in turn.
func (s *session) set(txn *txnkv.KVTxn, pairs ...string) *txnkv.KVTxn {
	for i := 0; i < len(pairs); i += 2 {
		check(txn.Set(s.key(pairs[i]), []byte(pairs[i+1])))
	}
	return txn
}

func (s *session) put(pairs ...string) { check(s.set(s.begin(), pairs...).Commit(s.ctx)) }

type getter interface {
	Get(context.Context, []byte, ...kv.GetOption) (kv.ValueEntry, error)
}

func (s *session) get(from getter, name string) string {
	entry, err := from.Get(s.ctx, s.key(name))
	if tikverr.IsErrNotFound(err) {
		return absent
	}
	check(err)
	return string(entry.Value)
}

func (s *session) split(names ...string) {
	var keys [][]byte
	for _, name := range names {
		keys = append(keys, s.key(name))
	}
	must(s.client.SplitRegions(s.ctx, keys, false, nil))
}

type iterator interface {
	Valid() bool
	Key() []byte
	Value() []byte
	Next() error
	Close()
}

// drain gives names and values in turn.
func (s *session) drain(pairs iterator, err error) []string {
	check(err)
	defer pairs.Close()
	found := []string{}
	for ; pairs.Valid(); check(pairs.Next()) {
		found = append(found, string(pairs.Key()[len(s.prefix):]), string(pairs.Value()))
	}
	return found
}

func (s *session) all() []string { return s.drain(s.begin().Iter(s.key(""), s.key("~"))) }

func numbered(from, to int, value func(int) string) []string {
	pairs := []string{}
	for i := from; i < to; i++ {
		pairs = append(pairs, name(i), value(i))
	}
	return pairs
}

func name(i int) string { return fmt.Sprintf("%06d", i) }

func reversed(pairs []string) []string {
	result := []string{}
	for i := len(pairs) - 2; i >= 0; i -= 2 {
		result = append(result, pairs[i], pairs[i+1])
	}
	return result
}
