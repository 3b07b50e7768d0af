package recording

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

const wavMagicSize = 12

// sniff tells WAV by the start of a file.
func sniff(start []byte) kind {
	if len(start) >= wavMagicSize && string(start[8:12]) == "WAVE" &&
		slices.Contains([]string{"RIFF", "RF64", "BW64"}, string(start[:4])) {
		return kindWAV
	}
	return kindUnknown
}

// readWAV reads src up to the first sample. If reopened is true, the samples
// will be read from the start of the file again, and not from src.
func (r *Recording) readWAV(src *bufio.Reader, reopened bool) error {
	header, size, err := r.readWAVChunks(src)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends before its samples begin")
	}
	if err != nil {
		return fmt.Errorf("%s is not a readable WAV file: %w", r.data.name, err)
	}
	if !reopened {
		r.layOut(0, size)
		r.Length = -1
		return nil
	}
	there := max(r.data.size-header, 0)
	if size > there {
		r.warn("%s has %d of the %d bytes of samples that its header gives; it was cut short", r.data.name, there, size)
	}
	if size < 0 || size > there {
		size = there
	}
	r.layOut(header, size)
	return nil
}

// readWAVChunks returns the offset of the samples, and their size or −1 if the writer never filled that in.
func (r *Recording) readWAVChunks(src *bufio.Reader) (offset, size int64, err error) {
	var buffer [40]byte
	if _, err := io.ReadFull(src, buffer[:wavMagicSize]); err != nil {
		return 0, 0, err
	}
	if sniff(buffer[:]) != kindWAV {
		return 0, 0, errors.New("it does not start with RIFF or RF64; if it holds bare samples, give their format")
	}
	le := binary.LittleEndian
	offset = wavMagicSize
	var longSize int64 // from the ds64 chunk of an RF64 file
	for {
		if _, err := io.ReadFull(src, buffer[:8]); err != nil {
			return 0, 0, err
		}
		id := string(buffer[:4])
		offset, size = offset+8, int64(le.Uint32(buffer[4:]))
		if id == "data" {
			break
		}
		size += size % 2
		body := buffer[:min(size, int64(len(buffer)))]
		if _, err := io.ReadFull(src, body); err != nil {
			return 0, 0, err
		}
		switch {
		case id == "fmt ":
			if err := r.readWAVFormat(body); err != nil {
				return 0, 0, err
			}
		case id == "ds64" && len(body) >= 16:
			longSize = int64(min(le.Uint64(body[8:]), maxIndex))
		case id == "auxi" && len(body) >= 36 && isSystemTime(body):
			r.Frequency = float64(le.Uint32(body[32:]))
		}
		if _, err := io.CopyN(io.Discard, src, size-int64(len(body))); err != nil {
			return 0, 0, err
		}
		offset += size
	}
	if r.Format == (Format{}) {
		return 0, 0, errors.New("it has no fmt chunk before its samples")
	}
	return offset, r.wavDataSize(offset, size, longSize), nil
}

// wavDataSize returns the true size of the samples, or −1 if they run to the end.
func (r *Recording) wavDataSize(offset, size, longSize int64) int64 {
	const wrap = 1 << 32
	switch {
	case size == math.MaxUint32 && longSize > 0:
		return longSize
	case size == 0, size == math.MaxUint32:
		return -1
	case r.data.size < 0 && size >= 0x7fff0000: // what programs put in when they write to a pipe
		return -1
	case r.data.size-offset >= wrap: // the 32-bit size has overflowed
		return size + (r.data.size-offset-size)/wrap*wrap
	}
	return size
}

// isSystemTime tells the binary auxi chunk of SpectraVue, HDSDR and SDRuno,
// which starts with a year and a month, from the XML that other programs put there.
func isSystemTime(b []byte) bool { return binary.LittleEndian.Uint16(b[2:]) <= 12 }

func (r *Recording) readWAVFormat(b []byte) error {
	const pcm, float, extensible = 1, 3, 0xfffe
	if len(b) < 16 {
		return fmt.Errorf("its fmt chunk has %d bytes, and needs 16", len(b))
	}
	le := binary.LittleEndian
	coding, channels, bits := le.Uint16(b), int(le.Uint16(b[2:])), (int(le.Uint16(b[14:]))+7)/8*8
	if coding == extensible && len(b) >= 26 {
		coding = le.Uint16(b[24:])
	}
	if channels == 0 {
		return errors.New("it has no channels")
	}
	f := Format{complex: channels%2 == 0, bits: bits}
	switch {
	case coding == pcm && bits == 8:
		f.kind = 'u'
	case coding == pcm && bits >= 16 && bits <= 32:
		f.kind = 'i'
	case coding == float && (bits == 32 || bits == 64):
		f.kind = 'f'
	default:
		return fmt.Errorf("it has coding %#x with %d bits; save it as PCM of 8 to 32 bits, or as floating point", coding, bits)
	}
	if f.complex {
		channels /= 2
	}
	r.Format, r.Channels, r.SampleRate = f, channels, float64(le.Uint32(b[4:]))
	return nil
}
