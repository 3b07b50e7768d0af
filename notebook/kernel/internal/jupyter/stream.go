package jupyter

import (
	"bytes"
	"os"
	"time"
	"unicode/utf8"
)

// marker goes down a stream's pipe to learn when everything before it has come
// out. It is a byte that UTF-8 never has, after one that text hardly has.
const marker = "\x00\xff"

// A stream is a pipe that stands in for standard output or standard error, so
// that a notebook also shows what compiled code prints.
type stream struct {
	*os.File
	flushed chan struct{}
}

// newStream passes what is written to publish, in whole characters.
func newStream(publish func(text string)) (*stream, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	s := &stream{w, make(chan struct{}, 1)}
	go s.forward(r, publish)
	return s, nil
}

func (s *stream) forward(r *os.File, publish func(string)) {
	defer close(s.flushed)
	buffer := make([]byte, 1<<17)
	for kept := 0; ; {
		n, err := r.Read(buffer[kept:])
		if err != nil {
			return
		}
		data := buffer[:kept+n]
		kept = unfinished(data)
		text, flush := data[:len(data)-kept], bytes.Contains(data, []byte(marker))
		if text = bytes.ReplaceAll(text, []byte(marker), nil); len(text) > 0 {
			publish(string(text))
		}
		copy(buffer, data[len(data)-kept:])
		if !flush {
			time.Sleep(10 * time.Millisecond) // so that a loop of prints makes few messages
			continue
		}
		select {
		case s.flushed <- struct{}{}:
		default:
		}
	}
}

// unfinished returns how many bytes at the end begin a character or a marker.
func unfinished(data []byte) int {
	for n := 1; n <= min(len(data), utf8.UTFMax-1); n++ {
		if tail := data[len(data)-n:]; utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) || string(tail) == marker[:1] {
			return n
		}
	}
	return 0
}

// flush returns when all that was written has been published.
func (s *stream) flush() {
	select {
	case <-s.flushed: // a cell printed a marker of its own
	default:
	}
	if _, err := s.WriteString(marker); err == nil {
		<-s.flushed
	}
}
