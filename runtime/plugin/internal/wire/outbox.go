package wire

import (
	"sync"
	"time"

	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
)

// A gRPC message costs as much as imaging a frame, so events go in batches.
// A chunk leaves at once unless another left less than a linger ago, which
// costs a slow stream no latency. A fast one goes by the batchWeight.
// What nobody is waiting for has the patience to go with the next chunk.
const (
	linger      = 4 * time.Millisecond
	patience    = 25 * time.Millisecond
	batchWeight = window / 4
)

// Stream is either end of the Run call.
type Stream interface {
	Send(*pb.Batch) error
}

// An outbox sends events in order, from a goroutine of its own, so that
// posting one never waits.
type outbox struct {
	stream Stream
	linger time.Duration
	wake   chan struct{}
	done   chan struct{}

	mu                          sync.Mutex
	events                      []posted
	chunkWeight, releasedWeight int // of those events
	due                         time.Time
	lastChunk                   time.Time
	closed                      bool
}

type posted struct {
	event *pb.Event
	size  int // roughly, if it may be large
}

// Post sends an event at once, after those before it.
func (o *outbox) Post(e *pb.Event) { o.post(posted{event: e}, &o.chunkWeight, batchWeight) }

// PostSoon sends an event that may wait for others to go with.
func (o *outbox) PostSoon(e *pb.Event) { o.post(posted{event: e}, &o.chunkWeight, 0) }

// post adds an event, and its weight to one of the two sums.
func (o *outbox) post(e posted, sum *int, weight int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	due := time.Now()
	if *sum += weight; *sum < batchWeight {
		if due = due.Add(patience); e.event.GetChunk() != nil {
			due = o.lastChunk.Add(o.linger)
		}
	}
	if o.events = append(o.events, e); len(o.events) == 1 || due.Before(o.due) {
		o.due = due
		o.signal()
	}
}

func (o *outbox) signal() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

func (o *outbox) run() {
	defer close(o.done)
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for closed := false; !closed; {
		select {
		case <-o.wake:
		case <-timer.C:
		}
		var events []posted
		o.mu.Lock()
		if wait := time.Until(o.due); wait > 0 && !o.closed {
			timer.Reset(wait)
		} else {
			timer.Stop()
			events = o.take()
		}
		closed = o.closed
		o.mu.Unlock()
		o.send(events)
	}
}

func (o *outbox) take() []posted {
	events := o.events
	o.events, o.chunkWeight, o.releasedWeight = make([]posted, 0, len(events)), 0, 0
	for _, e := range events {
		if e.event.GetChunk() != nil {
			o.lastChunk = time.Now()
			break
		}
	}
	return events
}

// send cuts a batch where it grows large, so that only a huge chunk makes a huge message.
func (o *outbox) send(events []posted) {
	for len(events) > 0 {
		n := 0
		for size := 0; n < len(events) && size < batchWeight; n++ {
			size += events[n].size
		}
		if o.stream.Send(&pb.Batch{Events: each(events[:n], func(p posted) *pb.Event { return p.event })}) != nil {
			return // whoever receives from the stream learns why
		}
		events = events[n:]
	}
}

// close sends what is left, and waits until that is over.
func (o *outbox) close() {
	o.mu.Lock()
	o.closed = true
	o.signal()
	o.mu.Unlock()
	<-o.done
}
