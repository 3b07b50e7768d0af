package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"slices"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/tree"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// call asks the host for something, and waits for its reply.
func (s *session) call(c *pb.Call) (*pb.Reply, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.callID++
	id := s.callID
	c.Id = id
	s.link.Post(&pb.Event{Kind: &pb.Event_Call{Call: c}})
	if !s.await(func() bool { return s.calls[id] != nil }) {
		return nil, errHostGone
	}
	reply := s.calls[id]
	delete(s.calls, id)
	if reply.Error != "" {
		return reply, errors.New(reply.Error)
	}
	return reply, nil
}

type stdin struct{ *session }

func (s stdin) Read(p []byte) (int, error) {
	reply, err := s.call(&pb.Call{Kind: &pb.Call_Read{Read: uint32(min(len(p), wire.MaxRead))}})
	if reply.GetEndOfInput() {
		err = io.EOF
	}
	return copy(p, reply.GetData()), err
}

type stdout struct{ *session }

func (s stdout) Write(p []byte) (int, error) {
	if _, err := s.call(&pb.Call{Kind: &pb.Call_Write{Write: p}}); err != nil {
		return 0, err
	}
	return len(p), nil
}

// remoteGraph implements host.Graph.
type remoteGraph struct{ *session }

// Status returns an empty one if the host has gone, and the block is then stopped.
func (g remoteGraph) Status() block.Status {
	reply, err := g.call(&pb.Call{Kind: &pb.Call_Status{Status: &pb.Empty{}}})
	var status block.Status
	if err == nil {
		status, err = wire.DecodeStatus(reply.Status)
	}
	if err != nil {
		g.fail(err)
	}
	return status
}

func (g remoteGraph) Set(name, param string, value any) error {
	m, err := wire.EncodeValue(value)
	if err != nil { // any other Go value goes as a flowgraph would have it
		var written *tree.Node
		if written, err = tree.Of(value); err == nil {
			m, err = wire.EncodeValue(written.Value())
		}
	}
	if err == nil {
		_, err = g.call(&pb.Call{Kind: &pb.Call_Set{Set: &pb.Setting{Block: name, Param: param, Value: m}}})
	}
	return err
}

// A logHandler hands each line to the host before it returns, so that a crash loses none.
type logHandler struct {
	session    *session
	level      slog.Level
	group      string
	attributes []string
}

func (h *logHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }

func (h *logHandler) WithGroup(name string) slog.Handler {
	with := *h
	with.group += name + "."
	return &with
}

func (h *logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	with := *h
	with.attributes = slices.Clone(h.attributes)
	for _, a := range attrs {
		with.attributes = append(with.attributes, h.group+a.Key, a.Value.Resolve().String())
	}
	return &with
}

func (h *logHandler) Handle(_ context.Context, r slog.Record) error {
	all := h.WithAttrs(slices.Collect(r.Attrs)).(*logHandler)
	_, err := h.session.call(&pb.Call{Kind: &pb.Call_Log{Log: &pb.Log{Level: int32(r.Level), Message: r.Message, Attributes: all.attributes}}})
	return err
}
