// Package wire is what both sides of the plugin protocol share: the handshake,
// the translation of the runtime's types to messages and back, and the link
// that carries chunks. What it decodes it also checks.
package wire

import (
	"context"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
)

// Handshake is how a host and a plugin recognise each other.
var Handshake = goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "FLOWRUN_PLUGIN", MagicCookieValue: "blocks"}

const (
	// ReportEvery is how often a running plugin sends a report.
	ReportEvery = 100 * time.Millisecond
	// MaxRead is the most of standard input that one call returns.
	MaxRead = 1 << 20
	// FlowWindow replaces gRPC's own, which would be probed with pings.
	FlowWindow = 16 << 20
)

// Service returns the protocol as go-plugin wants it. A host passes nil.
func Service(server pb.BlocksServer) goplugin.PluginSet {
	return goplugin.PluginSet{"blocks": service{server: server}}
}

type service struct {
	goplugin.NetRPCUnsupportedPlugin
	server pb.BlocksServer
}

func (s service) GRPCServer(_ *goplugin.GRPCBroker, g *grpc.Server) error {
	pb.RegisterBlocksServer(g, s.server)
	return nil
}

func (service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewBlocksClient(conn), nil
}

// each returns f of every element, and nil for none.
func each[A, B any](list []A, f func(A) B) []B {
	if len(list) == 0 {
		return nil
	}
	out := make([]B, len(list))
	for i, a := range list {
		out[i] = f(a)
	}
	return out
}

// A coder translates nested data, and keeps the first error.
type coder struct{ err error }

func (c *coder) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}
