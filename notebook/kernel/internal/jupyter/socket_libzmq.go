//go:build cgo && !nozmq

package jupyter

import (
	"errors"
	"fmt"
	"syscall"
	"time"

	zmq "github.com/pebbe/zmq4"
)

// maxMessage is the limit on one part of a request, in bytes.
const maxMessage = 64 << 20

// Available returns an error if this build cannot serve Jupyter.
func Available() error { return nil }

type zmqSocket struct {
	context *zmq.Context
	socket  *zmq.Socket
}

// bind returns a publisher, or else a router.
func bind(address string, publisher bool) (socket, error) {
	kind := zmq.ROUTER
	if publisher {
		kind = zmq.PUB
	}
	context, err := zmq.NewContext()
	if err != nil {
		return nil, err
	}
	s, err := context.NewSocket(kind)
	if err == nil {
		err = errors.Join(s.SetLinger(time.Second), s.SetMaxmsgsize(maxMessage), s.SetSndhwm(0))
	}
	if err == nil && !publisher {
		err = s.SetRouterHandover(true) // a front end that reconnects keeps its name
	}
	if err == nil {
		err = s.Bind(address)
	}
	if err != nil {
		return nil, fmt.Errorf("listening on %s: %w", address, err)
	}
	return zmqSocket{context, s}, nil
}

func (s zmqSocket) send(frames [][]byte) error {
	_, err := s.socket.SendMessage(frames)
	return err
}

func (s zmqSocket) receive(wait bool) ([][]byte, error) {
	flags := zmq.DONTWAIT
	if wait {
		flags = 0
	}
	frames, err := s.socket.RecvMessageBytes(flags)
	if zmq.AsErrno(err) == zmq.Errno(syscall.EAGAIN) {
		return nil, nil
	}
	return frames, err
}

func (s zmqSocket) close() error { return errors.Join(s.socket.Close(), s.context.Term()) }
