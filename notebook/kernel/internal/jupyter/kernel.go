package jupyter

import (
	"context"
	"crypto/rand"
	"errors"
	"log"
	"os"
	"os/signal"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zakradar/zakradar/notebook/kernel/internal/cell"
)

type kernel struct {
	codec
	version string
	log     *log.Logger // the standard error that Jupyter gave the kernel
	ended   chan error

	publishing sync.Mutex
	iopub      socket // nil once it is closed

	// Only the shell's goroutine uses these.
	session        *cell.Session
	stdout, stderr *stream
	count          int
	aborting       bool

	printing  atomic.Pointer[request] // what output belongs to
	interrupt atomic.Pointer[context.CancelFunc]
}

// Serve runs a kernel until Jupyter shuts it down or goes away. It takes over
// the process's standard output and error, and its interrupt signal.
func Serve(connectionFile, version string) error {
	c, err := readConnection(connectionFile)
	if err != nil {
		return err
	}
	k := &kernel{
		codec:   codec{key: []byte(c.Key), session: rand.Text()},
		version: version, log: log.New(os.Stderr, "zakradar kernel: ", 0), ended: make(chan error, 1),
	}
	k.watchInterrupts()
	sockets := map[int]socket{}
	for _, port := range []int{c.IOPub, c.Heartbeat, c.Stdin, c.Control, c.Shell} {
		if sockets[port], err = bind(c.address(port), port == c.IOPub); err != nil {
			return err
		}
	}
	defer runtime.KeepAlive(sockets) // nothing else holds that of standard input
	k.iopub = sockets[c.IOPub]
	if err := k.startSession(); err != nil {
		return err
	}
	go func() { k.ended <- echo(sockets[c.Heartbeat]) }()
	go func() { k.ended <- k.serve(sockets[c.Control], k.answerControl, new(false)) }()
	go func() { k.ended <- k.serve(sockets[c.Shell], k.answerShell, &k.aborting) }()
	go k.watchParent()
	return <-k.ended
}

func (k *kernel) startSession() (err error) {
	printer := func(name string) func(string) {
		return func(text string) {
			if r := k.printing.Load(); r != nil && !r.content.Silent {
				k.publish(r, "stream", object{"name": name, "text": text})
			}
		}
	}
	if k.stdout, err = newStream(printer("stdout")); err != nil {
		return err
	}
	if k.stderr, err = newStream(printer("stderr")); err != nil {
		return err
	}
	os.Stdout, os.Stderr = k.stdout.File, k.stderr.File
	k.session, err = cell.NewSession(os.Stdout, os.Stderr)
	return err
}

func (k *kernel) watchInterrupts() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt)
	go func() {
		for range signals {
			if cancel := k.interrupt.Load(); cancel != nil {
				(*cancel)()
			}
		}
	}()
}

// watchParent ends the kernel if the Jupyter that started it is killed.
func (k *kernel) watchParent() {
	parent := os.Getppid()
	if os.Getenv("JPY_PARENT_PID") != strconv.Itoa(parent) {
		return
	}
	for os.Getppid() == parent {
		time.Sleep(time.Second)
	}
	k.ended <- errors.New("stopping, because Jupyter has gone")
}

func echo(s socket) error {
	for {
		frames, err := s.receive(true)
		if err == nil {
			err = s.send(frames)
		}
		if err != nil {
			return err
		}
	}
}

// serve answers a channel's requests until one shuts the kernel down. It clears
// *backlog once the requests that were waiting when that was set have been answered.
func (k *kernel) serve(s socket, answer func(*request) object, backlog *bool) error {
	for {
		frames, err := s.receive(!*backlog)
		if err != nil {
			return err
		}
		if frames == nil {
			*backlog = false
			continue
		}
		r, err := k.decode(frames)
		if err != nil {
			k.log.Printf("ignoring a message: %v", err)
			continue
		}
		k.publish(r, "status", object{"execution_state": "busy"})
		if content := answer(r); content != nil {
			k.send(s, r.route, r, strings.TrimSuffix(r.kind, "_request")+"_reply", content)
		}
		k.publish(r, "status", object{"execution_state": "idle"})
		if r.kind == "shutdown_request" {
			return errors.Join(s.close(), k.closeIOPub())
		}
	}
}

func (k *kernel) send(s socket, route [][]byte, parent *request, kind string, content object) {
	frames, err := k.encode(route, parent, kind, content)
	if err == nil {
		err = s.send(frames)
	}
	if err != nil {
		k.log.Printf("cannot send %s: %v", kind, err)
	}
}

// publish tells every front end.
func (k *kernel) publish(parent *request, kind string, content object) {
	k.publishing.Lock()
	defer k.publishing.Unlock()
	if k.iopub != nil {
		k.send(k.iopub, [][]byte{[]byte(kind)}, parent, kind, content)
	}
}

func (k *kernel) closeIOPub() error {
	k.publishing.Lock()
	defer k.publishing.Unlock()
	s := k.iopub
	if k.iopub = nil; s == nil {
		return nil
	}
	return s.close()
}
