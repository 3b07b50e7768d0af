package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// A listener receives from the plugin, and watches it for a hang. It counts
// ticks and reports rather than time, so a host that was suspended blames nobody.
type listener struct {
	*session
	patience int // the timeout, in reports
	silent   atomic.Int32
	stalled  int
	last     *pb.Report
}

func (s *session) listen(stream pb.Blocks_RunClient) {
	l := &listener{session: s, patience: max(2, int(s.exe.Timeout/wire.ReportEvery))}
	over := make(chan struct{})
	defer close(over)
	go l.watch(over)
	for ended := false; !ended; {
		batch, err := stream.Recv()
		l.silent.Store(0)
		var ordered []*pb.Event
		for _, e := range batch.GetEvents() {
			if l.handle(e) {
				ordered = append(ordered, e)
			}
			ended = ended || e.GetDone() != nil
		}
		s.mu.Lock()
		// Each chunk may come with a demand, and lie in the inbox or in the batch being sent on.
		if s.inbox = append(s.inbox, ordered...); len(s.inbox) > 4*wire.MaxUnreleased*(len(s.outputs)+len(s.feeds)+1) {
			err = errors.New("sent more chunks than the protocol's limit allows")
			s.process.kill(err)
		}
		s.broken, ended = err, ended || err != nil
		s.mu.Unlock()
		s.news.Store(true)
		s.relay.Nudge()
	}
}

func (l *listener) watch(over <-chan struct{}) {
	tick := time.NewTicker(wire.ReportEvery)
	defer tick.Stop()
	for {
		select {
		case <-over:
			return
		case <-tick.C:
			if int(l.silent.Add(1)) > l.patience {
				l.process.kill(fmt.Errorf("hangs: it has not answered for %v", l.exe.Timeout))
				return
			}
		}
	}
}

// handle acts on an event, or reports that it is for the ports' goroutine.
func (l *listener) handle(e *pb.Event) (ordered bool) {
	switch e := e.Kind.(type) {
	case *pb.Event_Chunk, *pb.Event_Demand, *pb.Event_Done:
		return true
	case *pb.Event_Release:
		l.link.Release(e.Release)
	case *pb.Event_Report:
		l.account(e.Report)
	case *pb.Event_Call:
		go func() { l.link.Post(&pb.Event{Kind: &pb.Event_Reply{Reply: l.answer(e.Call)}}) }()
	}
	return false
}

// account books what a report adds to the last one.
func (l *listener) account(r *pb.Report) {
	l.relay.AddBusy(time.Duration(r.BusyNs - l.last.GetBusyNs()))
	l.relay.AddDropped(r.Dropped - l.last.GetDropped())
	for name, n := range r.Counters {
		l.ctx.Count(name, n-l.last.GetCounters()[name])
	}
	l.ctx.Waiting(r.Waiting)

	// Once its context is done, a block has to stop waiting for the outside world.
	excused := l.exe.own() || r.Blocked || r.Waiting != "" && l.ctx.Err() == nil
	if l.stalled++; excused || r.Steps != l.last.GetSteps() {
		l.stalled = 0
	}
	if l.last = r; l.stalled > l.patience {
		l.process.kill(fmt.Errorf("hangs: its block has not used a port for %v; if it is only slow, raise --plugin-timeout", l.exe.Timeout))
	}
}

func (s *session) answer(c *pb.Call) *pb.Reply {
	reply := &pb.Reply{Id: c.Id}
	var err error
	switch c := c.Kind.(type) {
	case *pb.Call_Log:
		s.log(c.Log)
	case *pb.Call_Read:
		data := make([]byte, min(c.Read, wire.MaxRead))
		var n int
		n, err = s.ctx.Stdin().Read(data)
		reply.Data, reply.EndOfInput = data[:n], errors.Is(err, io.EOF)
	case *pb.Call_Write:
		_, err = s.ctx.Stdout().Write(c.Write)
	case *pb.Call_Status:
		reply.Status, err = wire.EncodeStatus(s.ctx.Status())
	case *pb.Call_Set:
		err = s.ctx.Set(c.Set.Block, c.Set.Param, wire.DecodeValue(c.Set.Value))
	default:
		err = errors.New("the host does not know this call; upgrade it")
	}
	if err != nil {
		reply.Error = err.Error()
	}
	return reply
}

func (s *session) log(m *pb.Log) {
	line := m.Message
	var attrs []slog.Attr
	for pairs := m.Attributes; len(pairs) >= 2; pairs = pairs[2:] {
		attrs = append(attrs, slog.String(pairs[0], pairs[1]))
		line += " " + pairs[0] + "=" + pairs[1]
	}
	if level := slog.Level(m.Level); level >= slog.LevelInfo {
		s.process.tail.add(line)
	}
	s.ctx.Logger().LogAttrs(context.Background(), slog.Level(m.Level), m.Message, attrs...)
}
