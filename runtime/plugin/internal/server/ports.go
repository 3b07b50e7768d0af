package server

import (
	"slices"
	"sync/atomic"

	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// input implements host.Reader. The session's mutex guards it.
type input struct {
	*session
	port     uint32
	inlet    wire.Inlet
	queue    []host.Packet
	received uint64
	ended    bool
	// demanded is the last demand sent.
	demanded *pb.Demand
}

func (in *input) add(m *pb.Chunk) error {
	p, err := in.inlet.Receive(m)
	if err == nil {
		p.AllowWrites()
		in.queue = append(in.queue, p)
		in.received++
	}
	return err
}

func (in *input) ready() bool { return len(in.queue) > 0 || in.ended }

func (in *input) Read(wait bool) (host.Packet, bool) {
	in.steps.Add(1)
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.ready() {
		in.demand(wait)
		if wait {
			in.await(in.ready)
		}
	}
	if len(in.queue) == 0 {
		return host.Packet{}, false
	}
	p := in.queue[0]
	in.queue = slices.Delete(in.queue, 0, 1)
	return p, true
}

// demand tells the host that the input is empty, unless it knows.
func (in *input) demand(wait bool) {
	if d := in.demanded; d != nil && d.Received == in.received && (d.Waits || !wait) {
		return
	}
	in.demanded = &pb.Demand{Port: in.port, Received: in.received, Waits: wait}
	e := &pb.Event{Kind: &pb.Event_Demand{Demand: in.demanded}}
	post := in.link.Post
	if !in.lockstep && in.inlet.MayKeep() {
		post = in.link.PostSoon // the host sends what it has without being asked
	}
	in.mu.Unlock()
	defer in.mu.Lock()
	in.waitWhile(func() { in.sending.do(false, func() { post(e) }) })
}

// output implements host.Writer.
type output struct {
	*session
	outlet   wire.Outlet
	unwanted atomic.Bool
}

func (out *output) Wanted() bool { return !out.unwanted.Load() }

func (out *output) Write(p host.Packet) {
	p.Retain()
	p.Tags = slices.Clone(p.Tags)
	out.waitWhile(func() { out.sending.do(p.Deferred(), func() { out.send(p) }) })
}

func (out *output) send(p host.Packet) {
	defer p.Release()
	out.filling.Store(true)
	filled := p.Wait()
	out.filling.Store(false)

	if !filled {
		out.fail(nil) // the block itself will tell of its worker's panic
	}

	out.mu.Lock()
	ok := out.await(func() bool { return !out.outlet.Full() })
	out.mu.Unlock()
	if !ok {
		return
	}
	if err := out.outlet.Send(p); err != nil {
		out.fail(err)
	}
}

// A sequence does things in the order in which the block's goroutine asked for
// them, without holding that up for a chunk that its workers are still filling.
type sequence struct {
	queue   chan func()
	pending atomic.Int32
	done    chan struct{}
}

func (s *sequence) start() {
	s.queue, s.done = make(chan func(), wire.Depth()), make(chan struct{})
	go func() {
		defer close(s.done)
		for f := range s.queue {
			f()
			s.pending.Add(-1)
		}
	}()
}

// do calls f after those before it: at once if there are none, unless it is slow.
func (s *sequence) do(slow bool, f func()) {
	if !slow && s.pending.Load() == 0 {
		f()
		return
	}
	s.pending.Add(1)
	s.queue <- f
}

func (s *sequence) finish() {
	close(s.queue)
	<-s.done
}
