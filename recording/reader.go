package recording

import (
	"bytes"
	"crypto/sha512"
	"errors"
	"fmt"
	"hash"
	"io"
	"iter"
	"math"

	"github.com/zakradar/zakradar/internal/base/iq"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// scratchSize is how much is read at once for conversion: little enough to stay in cache.
const scratchSize = 128 << 10

// Reader reads the samples of one channel, or of all.
type Reader struct {
	rec  *Recording
	src  io.ReadCloser
	sum  hash.Hash // nil unless the checksum is still to be checked
	read int64     // bytes taken from src
	err  error     // what Read returns from now on

	position      int64 // of the next sample
	current, next segment
	taken         int // segments taken from the recording's list
	pull          func() (segment, error, bool)
	stop          func()

	scratch []byte
	frames  []complex64 // the channels as they are interleaved
	partial int         // bytes of an incomplete sample, at the start of scratch
}

// NewReader opens the samples for reading. Close the Reader when done.
func (r *Recording) NewReader() (*Reader, error) {
	src, err := r.data.open()
	if err != nil {
		return nil, err
	}
	rd := &Reader{rec: r, src: src, stop: func() {}, scratch: make([]byte, max(scratchSize, r.frameSize()))}
	if r.sha512 != nil && !r.options.SkipChecksum {
		rd.sum = sha512.New()
	}
	rd.start()
	return rd, nil
}

func (r *Reader) start() {
	r.read, r.position, r.partial, r.err = 0, 0, 0, nil
	r.current, r.next, r.taken = segment{}, segment{}, 0
	r.stop()
	if r.rec.rescan != nil {
		r.pull, r.stop = iter.Pull2(r.rec.rescan)
	}
	r.fetch()
	r.enter()
}

// fetch finds the segment after the current one.
func (r *Reader) fetch() {
	found := r.taken < len(r.rec.segments)
	if found {
		r.next = r.rec.segments[r.taken]
		r.taken++
	} else if r.pull != nil {
		r.next, r.err, found = r.pull()
	}
	if !found || r.err != nil {
		r.next = segment{Capture: Capture{Start: math.MaxInt64}}
	}
}

// enter moves on to the next segment if it starts at the next sample.
func (r *Reader) enter() {
	if r.next.Start == r.position {
		r.current = r.next
		r.fetch()
	}
}

// Capture returns the capture that the next sample belongs to.
func (r *Reader) Capture() Capture { return r.current.Capture }

// Position returns the index of the next sample in the recording.
func (r *Reader) Position() int64 { return r.position }

// Leftover returns the bytes of an incomplete last sample, once Read has returned io.EOF.
func (r *Reader) Leftover() int { return r.partial }

// Read reads up to len(dst) samples, all of one capture. It returns either
// some samples or an error. At the end that is io.EOF, unless the checksum is wrong.
func (r *Reader) Read(dst []complex64) (int, error) {
	return r.readFrom(r.rec.options.Channel, [][]complex64{dst})
}

// ReadChannels is Read for every channel of the recording, into a slice for each. They have one length.
func (r *Reader) ReadChannels(dst [][]complex64) (int, error) {
	if len(dst) != r.rec.Channels {
		return 0, fmt.Errorf("%s has %d channels, and there is room for %d", r.rec.data.name, r.rec.Channels, len(dst))
	}
	return r.readFrom(0, dst)
}

// readFrom reads the channels from the first on.
func (r *Reader) readFrom(first int, dst [][]complex64) (int, error) {
	most := int(min(int64(len(dst[0])), r.next.Start-r.position))
	for r.err == nil && most > 0 {
		n, err := r.readSome(first, dst, most)
		r.position += int64(n)
		if n > 0 {
			r.enter()
		}
		if errors.Is(err, io.EOF) {
			r.err = r.finish()
		} else if err != nil {
			r.err = fmt.Errorf("%s, at sample %d: %w", r.rec.data.name, r.position, err)
		}
		if n > 0 {
			return n, nil
		}
	}
	return 0, r.err
}

// readSome reads from the source once, and converts the samples that this completes.
func (r *Reader) readSome(first int, dst [][]complex64, most int) (int, error) {
	if r.current.header > 0 {
		n, err := r.readBytes(r.scratch[:min(r.current.header, int64(len(r.scratch)))])
		r.current.header -= int64(n)
		return 0, err
	}
	format, frame := r.rec.stored(), r.rec.frameSize()
	native := format == cf32 && iq.Native
	direct := native && r.rec.Channels == 1
	buffer := r.scratch[:min(most, len(r.scratch)/frame)*frame]
	if direct {
		buffer = iq.Bytes(dst[0][:most])
		copy(buffer, r.scratch[:r.partial])
	}
	got, err := r.readBytes(buffer[r.partial:])
	got += r.partial
	n := got / frame
	switch {
	case direct:
	case len(dst) == 1:
		format.decode(dst[0][:n], buffer[first*format.Size():], frame)
	case native:
		stream.Deinterleave(dst, iq.View[complex64](buffer[:n*frame]))
	default: // converting them as they lie is quicker than picking each out
		r.frames, _ = stream.Extend(r.frames[:0], n*len(dst))
		format.decode(r.frames, buffer, format.Size())
		stream.Deinterleave(dst, r.frames)
	}
	r.partial = copy(r.scratch, buffer[n*frame:got])
	return n, err
}

// readBytes reads from the source, stopping before any bytes that trail the samples.
func (r *Reader) readBytes(p []byte) (int, error) {
	if r.rec.bytes >= 0 {
		if p = p[:min(int64(len(p)), r.rec.bytes-r.read)]; len(p) == 0 {
			return 0, io.EOF
		}
	}
	n, err := r.src.Read(p)
	r.read += int64(n)
	if r.sum != nil {
		r.sum.Write(p[:n])
	}
	return n, err
}

// finish reads what trails the samples, so that checksums get checked, and returns io.EOF if all is well.
func (r *Reader) finish() error {
	name := r.rec.data.name
	if r.read < r.rec.bytes && r.rec.data.size >= 0 {
		return fmt.Errorf("%s ends after %d of its %d bytes; it was cut short while being read", name, r.read, r.rec.data.size)
	}
	rest := io.Discard
	if r.sum != nil {
		rest = r.sum
	} else if _, plainFile := r.src.(io.Seeker); plainFile || r.rec.data.size < 0 {
		return io.EOF
	}
	if _, err := io.Copy(rest, r.src); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if r.sum != nil && !bytes.Equal(r.sum.Sum(nil), r.rec.sha512) {
		return fmt.Errorf("%s does not match its core:sha512 checksum, so it is damaged or was changed; "+
			"copy it again, or turn the checksum off to read it as it is", name)
	}
	r.sum = nil
	return io.EOF
}

// Rewind goes back to the first sample. The file is read anew, but a checksum
// that has matched is not checked again. A stream cannot be rewound.
func (r *Reader) Rewind() error {
	if r.rec.data.size < 0 {
		return fmt.Errorf("%s can be read only once", r.rec.data.name)
	}
	if s, ok := r.src.(io.Seeker); ok {
		if _, err := s.Seek(0, io.SeekStart); err != nil {
			return err
		}
	} else {
		src, err := r.rec.data.open()
		if err != nil {
			return err
		}
		closeReadOnly(r.src)
		r.src = src
	}
	if r.sum != nil {
		r.sum.Reset()
	}
	r.start()
	return nil
}

// Close closes the files.
func (r *Reader) Close() error {
	r.stop()
	return r.src.Close()
}
