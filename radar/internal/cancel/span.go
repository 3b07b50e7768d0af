package cancel

import "iter"

// A span is a run of samples, or of bins, up to but not including its end.
type span struct{ start, end int }

func (s span) len() int { return s.end - s.start }

// of returns that run of x.
func (s span) of(x []complex64) []complex64 { return x[s.start:s.end] }

// cut yields the span in runs of some length.
func (s span) cut(length int) iter.Seq[span] {
	return func(yield func(span) bool) {
		for at := s.start; at < s.end; at += length {
			if !yield(span{at, min(at+length, s.end)}) {
				return
			}
		}
	}
}

// A signal is a period of one channel. If it repeats, it may be held as one repeat and a tile's length more.
type signal struct {
	held   []complex64
	repeat int
}

// in returns some samples, no more than a tile has unless all are held.
func (x signal) in(s span) []complex64 { return x.held[s.start%x.repeat:][:s.len()] }
