package recording

import (
	"cmp"
	"errors"
	"math"
)

// The fields of a capture that are read.
const (
	keyStart     = "core:sample_start"
	keyIndex     = "core:global_index"
	keyFrequency = "core:frequency"
	keyDatetime  = "core:datetime"
	keyHeader    = "core:header_bytes"
	keyTime      = "zakradar:time"
	keyBreak     = "zakradar:unknown_gap"
	keyOrigin    = "zakradar:origin"
	keyWaveform  = "zakradar:waveform"
)

var captureKeys = []string{keyStart, keyIndex, keyFrequency, keyDatetime, keyHeader, keyTime, keyBreak, keyOrigin, keyWaveform}

// keptCaptures is the most captures that stay in memory.
const keptCaptures = 1 << 12

// listCaptures checks the captures, and returns their total of header bytes and the start of the last.
func (r *Recording) listCaptures(meta member, offset int64) (headers, lastStart int64, err error) {
	count, badDate := 0, ""
	first := captureWalk{offset: offset, radar: r.Radar}
	again := first
	first.badDate = &badDate
	err = first.walk(meta, func(s segment) bool {
		if count++; count <= keptCaptures {
			r.segments = append(r.segments, s)
		}
		r.Frequency = cmp.Or(r.Frequency, s.Frequency)
		headers, lastStart = headers+s.header, s.Start
		return true
	})
	if badDate != "" {
		r.warn("%s: %s %.40q is not an ISO 8601 time such as 2024-05-01T12:00:00Z, so it is ignored", meta.name, keyDatetime, badDate)
	}
	if count > keptCaptures {
		r.segments = nil
		r.rescan = func(yield func(segment, error) bool) {
			if err := again.walk(meta, func(s segment) bool { return yield(s, nil) }); err != nil && !errors.Is(err, errStopped) {
				yield(segment{}, err)
			}
		}
	}
	return headers, lastStart, err
}

// captureWalk turns a file's captures into segments.
type captureWalk struct {
	offset  int64 // core:offset
	radar   *Radar
	badDate *string

	started bool
	shift   int64 // global index − sample index
	total   int64 // of lost samples and header bytes
}

// walk yields segments whose starts rise from zero. It works on a copy of w.
func (w captureWalk) walk(meta member, yield func(segment) bool) error {
	var held segment
	err := scan(meta, func(s *scanner) error {
		return s.object("SigMF metadata", func(key string) error {
			if key != "captures" {
				return s.skip(key)
			}
			return s.array(key, func() error {
				f, err := s.fields("a capture", captureKeys)
				if err != nil {
					return err
				}
				next := w.read(f)
				switch {
				case next.Start < held.Start:
					f.fail(keyStart, "%s comes after a later capture; sort the captures", f.literal(keyStart))
				case next.Start == held.Start:
					next = held.merged(next)
				case f.err == nil && !yield(held):
					return errStopped
				}
				held = next
				return f.err
			})
		})
	})
	if err == nil {
		yield(held)
	}
	return err
}

// merged returns next with the header and loss of s, a segment with no samples, added.
func (s segment) merged(next segment) segment {
	next.header += s.header
	next.Lost = addLosses(s.Lost, next.Lost)
	return next
}

func addLosses(a, b int64) int64 {
	if a == UnknownLoss || b == UnknownLoss {
		return UnknownLoss
	}
	return a + b
}

func (w *captureWalk) read(f *fields) segment {
	s := segment{header: f.count(keyHeader, maxIndex)}
	s.Start, s.Frequency = f.count(keyStart, maxIndex), f.number(keyFrequency, "Hz")
	if !w.started && s.Start < w.offset {
		w.offset = 0 // the starts count from this file, not from the first of a series
	}
	s.Start -= w.offset
	s.Lost = w.loss(f, s.Start)
	w.started = true
	if w.total += s.header + max(s.Lost, 0); w.total > maxIndex {
		f.fail(keyIndex, "the gaps and headers add up to more than the limit of %d", int64(maxIndex))
	}

	if f.decode(keyTime, &s.Time); s.Time != nil {
		if s.Time.Frac < 0 || s.Time.Frac >= 1 {
			f.fail(keyTime, "frac is %v; it must be at least 0 and below 1", s.Time.Frac)
		}
	} else if text := f.literal(keyDatetime); text != "" {
		if s.Time = parseDatetime(text); s.Time == nil && w.badDate != nil {
			*w.badDate = text
		}
	}
	var origin [2]float64
	f.decode(keyOrigin, &origin)
	s.Origin = complex(origin[0], origin[1])
	if f.has(keyWaveform) {
		s.Waveform = new(int(f.count(keyWaveform, math.MaxInt32)))
		if w.radar != nil && w.radar.Library != nil && *s.Waveform >= len(w.radar.Library.Waveforms) {
			f.fail(keyWaveform, "the library has no waveform %d", *s.Waveform)
		}
	}
	return s
}

// loss returns the samples lost before a capture. One with no global index claims no loss.
func (w *captureWalk) loss(f *fields, start int64) (lost int64) {
	if f.has(keyIndex) {
		shift := f.count(keyIndex, maxIndex) - start
		lost, w.shift = max(shift-w.shift, UnknownLoss), shift
	}
	// Another program's first index is wherever its radio's counter stood. Ours tells where periods begin.
	if !w.started && start == 0 && w.radar == nil {
		lost = 0
	}
	var unknown bool
	if f.decode(keyBreak, &unknown); unknown {
		return UnknownLoss
	}
	return lost
}
