// Package socket carries whole messages over the three ZeroMQ patterns that
// GNU Radio uses. No call blocks past its context, and each end knows whether
// its peer is there.
//
// It needs cgo and libzmq. Without cgo, or with the build tag nozmq, it
// compiles and [Available] says why nothing can be opened.
package socket

import (
	"fmt"
	"io/fs"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

// Kind is a type of socket.
type Kind string

// Three kinds send and three receive.
const (
	Push Kind = "push"
	Pub  Kind = "pub"
	Rep  Kind = "rep"
	Pull Kind = "pull"
	Sub  Kind = "sub"
	Req  Kind = "req"
)

var peerKinds = map[Kind]string{
	Push: "PULL source", Pub: "SUB source", Rep: "REQ source",
	Pull: "PUSH sink", Sub: "PUB sink", Req: "REP sink",
}

// Tick is the longest that one wait on a socket lasts.
const Tick = 50 * time.Millisecond

// Config describes one end of a connection.
type Config struct {
	Kind    Kind
	Address string
	Bind    bool
	// Key is the first part of each message of a Pub or Sub, if not empty.
	Key string
	// HWM is the number of messages that may queue; 0 is unlimited.
	HWM int
	// Drop makes a Push or Pub discard what it cannot queue, instead of waiting.
	Drop bool
	// Request is the most items that a Req asks for at a time.
	Request uint32
	// Sporadic tells a receiver that a connected peer's silence is not worth logging.
	Sporadic bool
	// MaxMessage is the limit on the bytes of a received message.
	MaxMessage int
	// Keys, if not nil, turns on CURVE. The end that binds is the server.
	Keys *Keys
}

// Peer says what should be at the other end, to follow "waiting for".
func (c Config) Peer() string {
	s := "a " + peerKinds[c.Kind] + " at " + c.Address
	if c.Bind {
		s = "a " + peerKinds[c.Kind] + " to connect to " + c.Address
	}
	if c.Key != "" {
		s += fmt.Sprintf(" with key %q", c.Key)
	}
	return s
}

// Endpoint checks the address, and returns it as libzmq wants it.
func (c Config) Endpoint() (string, error) {
	scheme, rest, ok := strings.Cut(strings.TrimSpace(c.Address), "://")
	switch scheme = strings.ToLower(scheme); {
	case !ok, scheme != "tcp" && scheme != "ipc", rest == "":
		return "", fmt.Errorf("%q is not an address; write it like tcp://127.0.0.1:5555 or ipc:///tmp/radar", c.Address)
	case scheme == "ipc":
		// libzmq deletes whatever is at the path that it binds.
		if info, err := os.Lstat(rest); c.Bind && err == nil && info.Mode().Type() != fs.ModeSocket {
			return "", fmt.Errorf("%s exists and is not a socket; choose another path", rest)
		}
		return "ipc://" + rest, nil
	}
	host, port, err := net.SplitHostPort(rest)
	if n, _ := strconv.Atoi(port); err != nil || host == "" || n < 1 || n > 65535 {
		return "", fmt.Errorf("%q needs a host and a port from 1 to 65535, like tcp://127.0.0.1:5555", c.Address)
	}
	if host == "*" && !c.Bind {
		return "", fmt.Errorf("cannot connect to %q; name the peer's host, or set bind: true", c.Address)
	}
	if host == "localhost" { // libzmq looks up no names when it binds
		host = "127.0.0.1"
	}
	return "tcp://" + net.JoinHostPort(host, port), nil
}

// event is a change in a socket's connections.
type event int

const (
	noEvent      event = iota
	opened             // a connection was made, and its handshake begins
	joined             // the handshake succeeded
	closed             // a connection ended
	retrying           // a connecting socket will try again
	rejected           // the handshake failed over keys or the security mechanism
	unrecognised       // the handshake failed for another reason
)
