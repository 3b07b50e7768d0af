package client

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
	"github.com/zakradar/zakradar/runtime/plugin/internal/shm"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// exitWait is how long a process that is ending has to do so by itself.
const exitWait = 2 * time.Second

// A process is one running copy of an Executable.
type process struct {
	exe    *Executable
	client *goplugin.Client
	blocks pb.BlocksClient
	memory *shm.Memory // nil if none is shared
	tail   tail

	cmd       *exec.Cmd
	socketDir string
	started   func() bool // cancels the limit on the start
	lifeline  io.Closer   // the plugin exits when this closes, as it does when the host dies
	greeting  *io.PipeReader
	version   atomic.Pointer[string] // of the protocol, as the plugin announced it
	exited    chan struct{}
	killedFor atomic.Pointer[error]
}

// A fault is a failure of a process, as opposed to an error that its block returned.
type fault struct{ error }

func (f fault) Unwrap() error { return f.error }

// start runs the program and connects to it. The mutex is held.
func (e *Executable) start() (*process, error) {
	if e.closed {
		return nil, errors.New("the set of plugins has been closed")
	}
	if os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue {
		return nil, errors.New("this program was started as a plugin; its main must call plugin.Serve when plugin.Launched is true")
	}
	if err := e.checkPin(); err != nil {
		return nil, err
	}
	p := &process{exe: e, exited: make(chan struct{})}
	if e.SharedMemory {
		p.memory, _ = shm.Create() // without it, samples go over gRPC
	}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Service(nil),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		StartTimeout:     2 * e.Timeout,             // launch has its own
		AutoMTLS:         runtime.GOOS == "windows", // there it is a loopback port, open to every user
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		GRPCDialOptions:  []grpc.DialOption{grpc.WithStaticStreamWindowSize(wire.FlowWindow), grpc.WithStaticConnWindowSize(wire.FlowWindow)},
		RunnerFunc: func(_ hclog.Logger, template *exec.Cmd, socketDir string) (runner.Runner, error) {
			p.socketDir = socketDir
			return processRunner{p}, p.launch(template.Env)
		},
	})
	if err := p.connect(); err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

// socketParent avoids a temporary folder whose path leaves no room for a socket's.
func socketParent() string {
	if dir := os.TempDir(); len(dir) < 60 || runtime.GOOS == "windows" {
		return dir
	}
	return "/tmp"
}

func (p *process) connect() error {
	// Once connected, the socket needs no name, so nothing is left however the two sides end.
	defer func() { _ = os.RemoveAll(p.socketDir) }()
	conn, err := p.client.Client()
	if p.cmd != nil {
		p.started()
	}
	var dispensed any
	if err == nil {
		dispensed, err = conn.Dispense("blocks")
	}
	ours, theirs := strconv.Itoa(int(wire.Handshake.ProtocolVersion)), p.version.Load()
	switch {
	case err == nil:
		p.blocks = dispensed.(pb.BlocksClient)
		return nil
	case p.cmd == nil:
		return fault{fmt.Errorf("%v cannot be started: %w", p.exe, err)}
	case theirs != nil && *theirs != ours:
		p.kill(fmt.Errorf("speaks protocol version %s, and this program speaks version %s; build both from the same release", *theirs, ours))
	case theirs == nil:
		if <-p.exited; p.cmd.ProcessState.Exited() { // and was not killed
			p.kill(fmt.Errorf("ended (%v) before it had answered as a plugin does; its main must call plugin.Serve", p.cmd.ProcessState))
		}
	default:
		p.kill(fmt.Errorf("refused the connection: %w", err))
	}
	return p.explain(err)
}

// limit kills the process unless the returned function is called in time.
func (p *process) limit(timeout time.Duration, task string) (cancel func() bool) {
	return time.AfterFunc(timeout, func() { p.kill(fmt.Errorf("hangs: it did not %s within %v", task, timeout)) }).Stop
}

// kill ends the process for a reason, which completes a sentence about it.
func (p *process) kill(reason error) {
	p.killedFor.CompareAndSwap(nil, &reason)
	select {
	case <-p.exited:
	default:
		_ = p.lifeline.Close()
		killGroup(p.cmd.Process)
	}
}

// explain says what became of a process that a call has failed on.
func (p *process) explain(err error) error {
	select {
	case <-p.exited:
	case <-time.After(exitWait):
		p.kill(fmt.Errorf("broke the protocol: %s", status.Convert(err).Message()))
		<-p.exited
	}
	if reason := p.killedFor.Load(); reason != nil {
		return fault{fmt.Errorf("%v %w%v", p.exe, *reason, &p.tail)}
	}
	if p.cmd.ProcessState != nil && p.cmd.ProcessState.Success() {
		return fault{fmt.Errorf("%v exited before its block had finished%v", p.exe, &p.tail)}
	}
	return fault{fmt.Errorf("%v crashed (%v)%v", p.exe, p.cmd.ProcessState, &p.tail)}
}

// end has the process exit, and waits for that.
func (p *process) end() {
	defer p.limit(exitWait, "exit")()
	_ = p.lifeline.Close()
	<-p.exited
}

// stop ends the process, and frees all that it had.
func (p *process) stop() {
	if p.cmd != nil {
		p.end()
		p.client.Kill()
	}
	p.memory.Close()
}
