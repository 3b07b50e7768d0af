package host

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/zakradar/zakradar/runtime/block"
)

// A timeline follows the offsets of a stream, and keeps its gap tags true to them.
type timeline struct {
	started bool
	next    int64
	tags    []block.Tag
}

// advance returns the tags for a chunk that covers [offset, end), in order and
// with the right gap tag. They are valid until the next call.
func (t *timeline) advance(offset, end int64, tags []block.Tag) []block.Tag {
	if t.started && offset < t.next {
		panic(fmt.Sprintf("a chunk at offset %d was sent after the stream had reached %d", offset, t.next))
	}
	var lost int64
	if t.started {
		lost = offset - t.next
	}
	t.started, t.next, t.tags = true, end, t.tags[:0]
	for _, tag := range tags {
		if tag.Key != block.TagGap {
			t.tags = append(t.tags, tag)
		} else if isUnknownGap(tag) {
			lost = block.UnknownGap
		}
	}
	if lost != 0 {
		t.tags = slices.Insert(t.tags, 0, block.Tag{Offset: offset, Key: block.TagGap, Value: lost})
	}
	sortTags(t.tags)
	return t.tags
}

func isUnknownGap(t block.Tag) bool {
	lost, known := t.Value.(int64)
	return t.Key == block.TagGap && (!known || lost < 0)
}

func sortTags(tags []block.Tag) {
	slices.SortStableFunc(tags, func(a, b block.Tag) int { return cmp.Compare(a.Offset, b.Offset) })
}

// carry appends tags to those kept for a later chunk. Past the limit the
// oldest go, since later tags supersede them.
func carry(kept, tags []block.Tag) []block.Tag {
	kept = append(kept, tags...)
	if len(kept) > block.MaxTags/2 {
		kept = slices.Delete(kept, 0, len(kept)-block.MaxTags/4)
	}
	return kept
}

// traffic counts what passes a port.
type traffic struct{ items, gaps, lost atomic.Int64 }

func (t *traffic) count(p Packet) {
	t.items.Add(int64(p.Len()))
	if lost, gap := (block.Chunk[complex64]{Tags: p.Tags}).Gap(); gap {
		t.gaps.Add(1)
		t.lost.Add(max(lost, 0))
	}
}
