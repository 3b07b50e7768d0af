package wire

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/shm"
)

// A port's sender waits while its unreleased chunks weigh a window, unless they
// are too few to keep the cores busy. A chunk weighs its bytes, or minWeight.
const (
	window    = 4 << 20
	minWeight = 64 << 10
	// MaxUnreleased is the most chunks that a port can have under way.
	MaxUnreleased = window/minWeight + 1
	// maxMessage is the limit on a chunk, apart from what lies in shared memory.
	maxMessage = math.MaxInt32 - 2*batchWeight
)

// Depth returns how many chunks, however large, keep the cores busy.
func Depth() int { return min(runtime.GOMAXPROCS(0), 8) + 1 }

// Link is one side of a Run call. A sender keeps each chunk's memory until the
// other side has released it.
type Link struct {
	outbox
	memory *shm.Memory
	depth  int

	heldMu sync.Mutex
	lastID uint64
	held   map[uint64]heldChunk
}

type heldChunk struct {
	packet host.Packet
	weight int
	load   *load
}

type load struct{ chunks, weight int }

// NewLink starts sending on a stream. Memory is nil if none is shared. In
// lockstep no chunk waits for others.
func NewLink(stream Stream, memory *shm.Memory, lockstep bool) *Link {
	l := &Link{memory: memory, depth: Depth(), held: map[uint64]heldChunk{}}
	l.stream, l.wake, l.done = stream, make(chan struct{}, 1), make(chan struct{})
	if !lockstep {
		l.linger = linger
	}
	go l.run()
	return l
}

// Close sends what has been posted, and lets go of every chunk.
func (l *Link) Close() {
	l.close()
	l.heldMu.Lock()
	held := l.held
	l.held = map[uint64]heldChunk{}
	l.heldMu.Unlock()
	for _, h := range held {
		h.packet.Release()
	}
}

// Release takes note that the other side has finished with a chunk.
func (l *Link) Release(id uint64) {
	l.heldMu.Lock()
	h, ok := l.held[id]
	if ok {
		delete(l.held, id)
		h.load.chunks--
		h.load.weight -= h.weight
	}
	l.heldMu.Unlock()
	h.packet.Release()
}

// Outlet sends the chunks of one port, from one goroutine at a time.
type Outlet interface {
	// Full reports whether the port's window is used up.
	Full() bool
	// Send sends a filled packet, whether or not the window is full. It retains what it needs.
	Send(p host.Packet) error
}

// Inlet receives the chunks of one port, on one goroutine.
type Inlet interface {
	// Receive checks a chunk and returns it without a copy. Releasing the packet tells the sender.
	Receive(m *pb.Chunk) (host.Packet, error)
	// MayKeep reports whether the sender can go on even if nothing received so far is ever released.
	MayKeep() bool
}

// Outlet returns the sending end of a port.
func (l *Link) Outlet(port int, kind block.Kind, d block.Description) Outlet {
	return kinds[kind].outlet(l, uint32(port), cellsOf(kind, d))
}

// Inlet returns the receiving end of a port.
func (l *Link) Inlet(kind block.Kind, d block.Description) Inlet {
	return kinds[kind].inlet(l, cellsOf(kind, d))
}

func cellsOf(kind block.Kind, d block.Description) int {
	if kind != block.KindImages {
		return 0
	}
	return d.Region.Cells()
}

var kinds = map[block.Kind]interface {
	outlet(l *Link, port uint32, cells int) Outlet
	inlet(l *Link, cells int) Inlet
}{
	block.KindSamples:    kindOf[complex64]{},
	block.KindImages:     kindOf[block.Image]{},
	block.KindDetections: kindOf[block.Detections]{},
	block.KindTracks:     kindOf[block.Tracks]{},
	block.KindMessages:   kindOf[block.Message]{},
}

type kindOf[T block.Item] struct{}

func (kindOf[T]) outlet(l *Link, port uint32, cells int) Outlet {
	o := &outlet[T]{link: l, port: port, staging: host.Pool[T]{Cells: cells}}
	if l.memory != nil {
		o.staging.Alloc = l.memory.Alloc
	}
	return o
}

func (kindOf[T]) inlet(l *Link, cells int) Inlet {
	return &inlet[T]{link: l, pool: host.Pool[T]{Cells: cells}, next: math.MinInt64}
}

type outlet[T block.Item] struct {
	link    *Link
	port    uint32
	load    load
	staging host.Pool[T] // for samples that are not in shared memory yet
}

func (o *outlet[T]) Full() bool {
	o.link.heldMu.Lock()
	defer o.link.heldMu.Unlock()
	return o.load.weight >= window && o.load.chunks >= o.link.depth
}

func (o *outlet[T]) Send(p host.Packet) error {
	l := o.link
	c := itemCoder{memory: l.memory}
	m := &pb.Chunk{Port: o.port, Offset: p.Offset, Tags: each(p.Tags, func(t block.Tag) *pb.Tag {
		return &pb.Tag{Offset: t.Offset, Key: t.Key, Value: c.value(t.Value, 0)}
	})}
	items := host.Items[T](p)
	if c.encode(m, items); c.inline > 0 && l.memory != nil {
		p, c.shared, c.inline = o.staging.Get(len(items)), 0, 0
		host.CopyItems(host.Items[T](p), items)
		c.encode(m, host.Items[T](p))
	} else {
		p.Retain()
	}
	size := c.size(m)
	if size > maxMessage {
		c.fail(fmt.Errorf("a chunk of %d MiB is over the limit of 2 GiB for one message", size>>20))
	}
	if c.err != nil {
		p.Release()
		return c.err
	}

	weight := max(minWeight, size+c.shared)
	l.heldMu.Lock()
	l.lastID++
	m.Id, l.held[l.lastID] = l.lastID, heldChunk{p, weight, &o.load}
	o.load.chunks++
	o.load.weight += weight
	l.heldMu.Unlock()
	l.post(posted{&pb.Event{Kind: &pb.Event_Chunk{Chunk: m}}, size}, &l.chunkWeight, weight)
	return nil
}

type inlet[T block.Item] struct {
	link *Link
	pool host.Pool[T]
	next int64

	chunks, weight atomic.Int64 // of what has not been released
}

func (in *inlet[T]) MayKeep() bool { return in.chunks.Load() <= 1 || in.weight.Load() <= window/2 }

func (in *inlet[T]) Receive(m *pb.Chunk) (host.Packet, error) {
	c := itemCoder{memory: in.link.memory}
	var items []T
	c.decode(&items, m, in.pool.Cells)
	c.fail(in.advance(m, int64(len(items))))
	if c.err != nil {
		return host.Packet{}, c.err
	}
	release := &pb.Event{Kind: &pb.Event_Release{Release: m.Id}}
	weight := max(minWeight, c.size(m)+c.shared)
	in.link.memory.Retain()
	in.chunks.Add(1)
	in.weight.Add(int64(weight))
	p := in.pool.Lend(items, func() {
		in.chunks.Add(-1)
		in.weight.Add(-int64(weight))
		in.link.post(posted{event: release}, &in.link.releasedWeight, weight)
		in.link.memory.Close()
	})
	p.Offset, p.Tags = m.Offset, each(m.Tags, func(t *pb.Tag) block.Tag {
		return block.Tag{Offset: t.Offset, Key: t.Key, Value: DecodeValue(t.Value)}
	})
	return p, nil
}

// advance checks that a chunk of n items can follow those before it.
func (in *inlet[T]) advance(m *pb.Chunk, n int64) error {
	switch {
	case n == 0:
		return errors.New("an impossible length: a chunk with no items")
	case m.Offset < in.next || m.Offset > math.MaxInt64/2:
		return fmt.Errorf("an impossible offset: a chunk at %d, where the stream had reached %d", m.Offset, max(in.next, 0))
	case len(m.Tags) > block.MaxTags+1: // the gap tag is added to a block's own
		return fmt.Errorf("a chunk over the limit of %d tags", block.MaxTags)
	}
	in.next = m.Offset + n
	for i, t := range m.Tags {
		if t.Offset >= in.next || i > 0 && t.Offset < m.Tags[i-1].Offset {
			return fmt.Errorf("an impossible offset: the tag %q at %d, in a chunk that ends at %d", t.Key, t.Offset, in.next)
		}
	}
	return nil
}
