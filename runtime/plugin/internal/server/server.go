// Package server is the plugin's side of the protocol.
package server

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// grace is how long a block has to close its files when the process must end.
const grace = time.Second

type server struct {
	pb.UnimplementedBlocksServer
	specs []block.Spec
	// connected is called by every request. go-plugin has then done with the standard files.
	connected func()
	// running is held for reading while a block runs.
	running sync.RWMutex
}

// Serve offers blocks to the host that started the process, until that has
// finished with it or is gone. It returns the exit status.
func Serve(specs []block.Spec) int {
	lifeline, stderr := os.Stdin, os.Stderr
	if null, err := os.Open(os.DevNull); err == nil {
		os.Stdin = null
	}
	s := &server{specs: specs, connected: sync.OnceFunc(func() {
		// go-plugin would send these over gRPC, where a crash loses the last lines.
		os.Stdout, os.Stderr = stderr, stderr
		_ = os.Unsetenv(wire.Handshake.MagicCookieKey) // a block's own children are not plugins
	})}
	// With the host gone, a write to the standard files must not end the process before it has tidied up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, syscall.SIGTERM, syscall.SIGHUP)

	orphaned, served := make(chan struct{}), make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, lifeline)
		close(orphaned)
	}()
	go func() {
		s.listen(stderr)
		close(served)
	}()
	defer removeSocket()
	select {
	case <-served:
	case <-orphaned:
	case <-terminated: // a service manager tells the host as well, which then drains the graph
		select {
		case <-served:
		case <-orphaned:
		case <-time.After(2 * grace):
			fmt.Fprintln(stderr, "terminated by a signal")
			return 1
		}
	}
	within(grace, s.running.Lock) // the block's stream has broken by now, which stops it
	return 0
}

func (s *server) listen(stderr io.Writer) {
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Service(s),
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr, DisableTime: true}),
		GRPCServer: func(opts []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(opts, grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.StaticStreamWindowSize(wire.FlowWindow), grpc.StaticConnWindowSize(wire.FlowWindow))...)
		},
	})
}

// within waits for f, but no longer than the limit.
func within(limit time.Duration, f func()) {
	done := make(chan struct{})
	go func() {
		f()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(limit):
	}
}

// removeSocket tidies up after a host that died before it had connected.
func removeSocket() {
	dir := os.Getenv(goplugin.EnvUnixSocketDir)
	if strings.HasPrefix(filepath.Base(dir), "plugin-dir") && os.RemoveAll(dir) != nil {
		_ = os.RemoveAll(dir) // the socket was being made just then
	}
}

func (s *server) Describe(context.Context, *pb.Empty) (*pb.Catalog, error) {
	s.connected()
	return wire.EncodeCatalog(s.specs), nil
}

func (s *server) Configure(_ context.Context, m *pb.Config) (*pb.Configured, error) {
	return wire.EncodeConfigured(s.configure(m)), nil
}

func (s *server) configure(m *pb.Config) (*host.Node, error) {
	s.connected()
	i := slices.IndexFunc(s.specs, func(spec block.Spec) bool { return spec.Name == m.GetType() })
	if i < 0 {
		return nil, fmt.Errorf("the plugin has no block %q", m.GetType())
	}
	config, err := wire.DecodeConfig(m, s.specs[i])
	if err != nil {
		return nil, err
	}
	return host.New(config)
}

func (s *server) Run(stream pb.Blocks_RunServer) error {
	s.running.RLock()
	defer s.running.RUnlock()
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	if len(first.Events) == 0 || first.Events[0].GetStart() == nil {
		return fmt.Errorf("a run must begin with a start, not %v", first)
	}
	start := first.Events[0].GetStart()
	stopReports := keepReporting(func() {
		_ = stream.Send(&pb.Batch{Events: []*pb.Event{{Kind: &pb.Event_Report{Report: &pb.Report{}}}}}) // a broken stream is noticed below
	})
	node, err := s.configure(start.Config)
	stopReports()
	if err != nil {
		return stream.Send(&pb.Batch{Events: []*pb.Event{doneEvent(err)}})
	}
	newSession(node, stream, start).run(first.Events[1:])
	return nil
}
