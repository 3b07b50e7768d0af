package socket

import (
	"context"
	"log/slog"
	"time"
)

// Host is the running block that owns a socket.
type Host interface {
	context.Context
	Logger() *slog.Logger
	// Waiting is told what the socket waits for, and "" when the wait is over.
	Waiting(what string)
}

// link is what both directions share: a socket, and what is known of its peers.
type link struct {
	cfg  Config
	host Host
	conn *conn

	connections int       // open, whether or not their handshake is over
	present     bool      // a peer has joined, and has not left
	sessions    int       // how often present has become true
	closedAt    time.Time // when a connection ended, if no retry has followed
	refused     bool      // a handshake has failed, and the user has been told
	waiting     string
}

func openLink(host Host, cfg Config) (link, error) {
	c, err := dial(cfg)
	return link{cfg: cfg, host: host, conn: c}, err
}

// update takes in the events so far.
func (l *link) update() {
	for e := l.conn.event(); e != noEvent; e = l.conn.event() {
		switch e {
		case opened:
			l.connections++
		case joined:
			if !l.present {
				l.sessions++
			}
			l.present, l.refused = true, false
		case closed:
			l.connections--
			l.present = l.present && l.connections > 0
			l.closedAt = time.Now()
		case retrying:
			l.closedAt = time.Time{}
		case rejected, unrecognised:
			l.warnOfHandshake(e)
		}
	}
}

func (l *link) warnOfHandshake(e event) {
	if l.refused {
		return
	}
	l.refused = true
	cause := "either it is not a " + peerKinds[l.cfg.Kind] + ", or only one end has CURVE keys"
	if l.cfg.Keys != nil {
		cause = "check that each end's peer_key is the other's public key, and that it is a " + peerKinds[l.cfg.Kind]
	} else if e == rejected {
		cause = "it may need secret_key and peer_key"
	}
	l.host.Logger().Warn("the handshake with a peer on " + l.cfg.Address + " failed: " + cause)
}

// wait tells the host what the socket is waiting for, if that has changed.
func (l *link) wait(what string) {
	if what != l.waiting {
		l.waiting = what
		l.host.Waiting(what)
	}
}
