package files

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/zakradar/zakradar/runtime/block"
)

// isPipe reports whether path is something that can be read only once, as it comes.
func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// awaitReader waits until a named pipe has a reader, since nothing could stop
// that wait once the pipe is being opened. Call release after opening it.
func awaitReader(ctx block.Context, path string) (release func(), err error) {
	if info, err := os.Stat(path); err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return func() {}, nil
	}
	ctx.Waiting("a reader of " + path)
	defer ctx.Waiting("")
	for {
		f, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		if !errors.Is(err, syscall.ENXIO) {
			return func() { _ = f.Close() }, err // nothing was written
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// pipe reads standard input, a named pipe or a device on a goroutine of its
// own, so that a silent writer cannot keep the run from stopping.
type pipe struct {
	ctx    block.Context
	name   string
	pieces chan []byte
	stop   chan struct{}
	err    error // set before pieces is closed
	rest   []byte
}

func openPipe(ctx block.Context, path string) *pipe {
	p := &pipe{ctx: ctx, name: path, pieces: make(chan []byte), stop: make(chan struct{})}
	if path == "-" {
		p.name = "standard input"
	}
	go func() {
		defer close(p.pieces)
		p.err = p.pump(path)
	}()
	return p
}

func (p *pipe) pump(path string) error {
	src := p.ctx.Stdin()
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		go func() {
			<-p.stop
			_ = f.Close() // ends a read that is waiting; nothing was written
		}()
		src = f
	}
	// One buffer is being filled while Read empties the other.
	const size = 128 << 10
	buffers := [2][]byte{make([]byte, size), make([]byte, size)}
	for i := 0; ; i = 1 - i {
		n, err := io.ReadAtLeast(src, buffers[i], 1)
		if err != nil {
			return err
		}
		select {
		case p.pieces <- buffers[i][:n]:
		case <-p.stop:
			return io.EOF
		}
	}
}

func (p *pipe) Read(dst []byte) (int, error) {
	if len(p.rest) == 0 {
		p.ctx.Waiting(p.name)
		defer p.ctx.Waiting("")
		var open bool
		select {
		case p.rest, open = <-p.pieces:
			if !open {
				return 0, p.err
			}
		case <-p.ctx.Done():
			return 0, p.ctx.Err()
		}
	}
	n := copy(dst, p.rest)
	p.rest = p.rest[n:]
	return n, nil
}

func (p *pipe) close() { close(p.stop) }
