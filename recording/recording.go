package recording

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strings"
)

// Options say what a recording's name and metadata may leave open.
type Options struct {
	// Format is "wav", "sigmf" or a name for [ParseFormat]. Empty takes it from the file's name.
	Format string
	// Channel picks one of several interleaved channels, counting from 0.
	Channel int
	// Member names the recording to open in an archive that holds several.
	Member string
	// SkipChecksum reads SigMF samples without checking core:sha512.
	SkipChecksum bool
}

// Recording is the metadata of a recording. It holds no file open.
type Recording struct {
	Format   Format
	Channels int
	// SampleRate and Frequency are in Hz, or zero if unknown. Frequency is the
	// centre frequency of the first capture that gives one.
	SampleRate, Frequency float64
	// Length is the number of samples in each channel, or −1 for a stream.
	Length int64
	// Bare is true if the file holds nothing but samples, and only its name describes them.
	Bare bool
	// Description is the recording's own free text.
	Description string
	// Radar is set if the recording has the zakradar extension.
	Radar *Radar
	// Files are the files that hold the recording, the one with the samples last.
	Files []string
	// Warnings tell what is doubtful but does not prevent reading.
	Warnings []string

	options Options
	data    member
	bytes   int64 // of data to read, headers included; −1 for all
	sha512  []byte
	// The segments, whose starts rise from 0. If there are too many to keep, rescan reads them again.
	segments []segment
	rescan   iter.Seq2[segment, error]
}

// member is a file, or one inside an archive.
type member struct {
	name string
	size int64 // −1 for a stream
	open func() (io.ReadCloser, error)
}

// maxChannels is the limit on a recording's channels.
const maxChannels = 1 << 16

// Open reads the metadata of the recording at path. Either file of a SigMF
// pair, or their common base name, will do. A file that is neither SigMF nor
// WAV holds bare samples.
func Open(path string, o Options) (*Recording, error) {
	kind, format, err := o.parseFormat()
	if err != nil {
		return nil, err
	}
	r := &Recording{Channels: 1, options: o}
	if err := r.open(path, kind, format); err != nil {
		return nil, err
	}
	return r, r.settle(format)
}

// OpenStream is [Open] for a pipe that carries bare samples or WAV. The name
// is used as a file's would be. The recording can be read only once.
func OpenStream(src io.Reader, name string, o Options) (*Recording, error) {
	kind, format, err := o.parseFormat()
	if err != nil {
		return nil, err
	}
	if kind == kindSigMF {
		return nil, fmt.Errorf("%s: SigMF cannot be read from a pipe; give the file's name", name)
	}
	buffered := bufio.NewReader(src)
	r := &Recording{Channels: 1, options: o}
	r.data = member{name, -1, func() (io.ReadCloser, error) { return io.NopCloser(buffered), nil }}
	if kind == kindUnknown && o.Format == "" {
		start, _ := buffered.Peek(wavMagicSize) // an error comes again with the samples
		kind = sniff(start)
	}
	if kind == kindWAV {
		err = r.readWAV(buffered, false)
	} else {
		r.describeRaw(format)
	}
	if err != nil {
		return nil, err
	}
	return r, r.settle(format)
}

// Validate reports whether the options could suit any recording.
func (o Options) Validate() error {
	_, _, err := o.parseFormat()
	return err
}

// kind is a kind of file.
type kind int

const (
	kindUnknown kind = iota
	kindWAV
	kindSigMF
)

func (o Options) parseFormat() (k kind, f Format, err error) {
	switch strings.ToLower(o.Format) {
	case "":
	case "wav":
		k = kindWAV
	case "sigmf":
		k = kindSigMF
	default:
		f, err = ParseFormat(o.Format)
	}
	return k, f, err
}

func (r *Recording) open(path string, k kind, format Format) error {
	if meta, ok := findMeta(path, format); ok {
		if meta != path && isFile(path) && !isFile(meta) {
			return fmt.Errorf("%s has no %s beside it; put it there, or give the format to read bare samples", path, filepath.Base(meta))
		}
		return r.openPair(meta)
	}
	if archive, ok := findArchive(path); ok {
		return r.openArchive(archive)
	}
	var err error
	if r.data, err = fileMember(path); err != nil {
		return err
	}
	if k == kindSigMF {
		return fmt.Errorf("%s has no SigMF metadata; name a %s file or an archive", path, metaExt)
	}
	r.Files = []string{path}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer closeReadOnly(f)
	src := bufio.NewReader(f)
	start, _ := src.Peek(wavMagicSize) // an error comes again with the samples
	if k == kindWAV || sniff(start) == kindWAV || format == (Format{}) && hasExt(path, ".wav") {
		return r.readWAV(src, true)
	}
	if format == (Format{}) && hasExt(path, notSamples...) {
		return fmt.Errorf("%s is not a recording by its name; use SigMF, WAV or bare samples such as .cf32, or give the format", path)
	}
	r.describeRaw(format)
	return nil
}

// settle checks the options against what the metadata say.
func (r *Recording) settle(format Format) error {
	name := r.data.name
	if format != (Format{}) && format != r.Format {
		return fmt.Errorf("%s holds %v by its own metadata, not %v; leave the format out", name, r.Format, format)
	}
	if c := r.options.Channel; c < 0 || c >= r.Channels {
		return fmt.Errorf("%s has no channel %d; it has %d, counted from 0", name, c, r.Channels)
	}
	return nil
}

// frameSize returns the bytes in one sample of every channel.
func (r *Recording) frameSize() int { return r.Format.Size() * r.Channels }

// layOut describes data that are one capture: a header, then size bytes of samples (−1 for all that come).
func (r *Recording) layOut(header, size int64) {
	r.Length, r.bytes = -1, -1
	if size >= 0 {
		r.Length, r.bytes = size/int64(r.frameSize()), header+size
	}
	r.segments = []segment{{Capture: Capture{Frequency: r.Frequency}, header: header}}
}

func (r *Recording) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func fileMember(path string) (member, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return member{}, fmt.Errorf("cannot open %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	case info.IsDir():
		return member{}, fmt.Errorf("%s is a folder; name a recording in it", path)
	case !info.Mode().IsRegular():
		return member{}, fmt.Errorf("%s is a pipe or a device, which can only be read as a stream", path)
	}
	return member{path, info.Size(), func() (io.ReadCloser, error) { return os.Open(path) }}, nil
}

// closeReadOnly closes what was only read, where a failure loses nothing.
func closeReadOnly(c io.Closer) { _ = c.Close() }
