package stripesim

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"sort"
)

// header is what every stored object has. Seq orders objects created in the same second.
type header struct {
	ID      string
	Seq     int64
	Created int64
}

func (h *header) head() *header { return h }

type record interface {
	comparable
	head() *header
}

func byAge[R record](x, y R) int {
	a, b := x.head(), y.head()
	return cmp.Or(cmp.Compare(a.Created, b.Created), cmp.Compare(a.Seq, b.Seq))
}

// timeline holds records oldest first, so that a page is found by binary search.
type timeline[R record] []R

// position is where r is, or where it would go.
func (t timeline[R]) position(r R) int {
	i, _ := slices.BinarySearchFunc(t, r, byAge)
	return i
}

// since is the index of the first record created at or after the given second.
func (t timeline[R]) since(second int64) int {
	return sort.Search(len(t), func(i int) bool { return t[i].head().Created >= second })
}

// add is an append unless the clock has been set back.
func (t *timeline[R]) add(r R) {
	*t = slices.Insert(*t, t.position(r), r)
}

func (t *timeline[R]) remove(r R) {
	if i := t.position(r); i < len(*t) && (*t)[i] == r {
		*t = slices.Delete(*t, i, i+1)
	}
}

// table holds one kind of object of one account.
type table[R record] struct {
	byID map[string]R
	all  timeline[R]
}

func (t *table[R]) add(r R) {
	t.load(r)
	t.all.add(r)
}

func (t *table[R]) remove(r R) {
	delete(t.byID, r.head().ID)
	t.all.remove(r)
}

// dropOldest takes constant time, where remove would shift the whole timeline.
func (t *table[R]) dropOldest() {
	delete(t.byID, t.all[0].head().ID)
	clear(t.all[:1])
	t.all = t.all[1:]
}

// find returns the record, or Stripe's error for a missing one of that kind.
func (t *table[R]) find(kind, id, param string) (R, error) {
	r, ok := t.byID[id]
	if !ok {
		return r, noSuch(kind, id, param)
	}
	return r, nil
}

// load stores versions read from the journal, the later replacing the earlier.
func (t *table[R]) load(records ...R) {
	if t.byID == nil {
		t.byID = map[string]R{}
	}
	for _, r := range records {
		t.byID[r.head().ID] = r
	}
}

// reindex builds the timeline once loading is over, and returns the highest Seq.
func (t *table[R]) reindex() (lastSeq int64) {
	t.all = slices.SortedFunc(maps.Values(t.byID), byAge)
	for _, r := range t.all {
		lastSeq = max(lastSeq, r.head().Seq)
	}
	return lastSeq
}

func randomID(prefix string) string {
	return prefix + "_" + rand.Text()[:20]
}

// digest derives a stable token, which then needs no storing.
func digest(purpose, from string) string {
	sum := sha256.Sum256([]byte(purpose + ":" + from))
	return hex.EncodeToString(sum[:8])
}
