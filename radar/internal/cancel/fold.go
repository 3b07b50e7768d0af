package cancel

import (
	"iter"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Where the references repeat, so do their copies, and a bank has only one segment: the first repeat. To correlate, each piece
// is folded onto that (synchronous averaging). To draw, each order of a fit is drawn there once, and then repeated.

// commonRepeat returns the least delay that changes none of some waveforms, not even by a phase.
func commonRepeat(shapes []shape) int {
	common := 1
	for _, s := range shapes {
		for _, times := range modular.Divisors(len(s.x) / s.repeat) {
			if repeat := times * s.repeat; repeat == len(s.x) || real(simd.DotConj(s.x[repeat:2*repeat], s.x)) > (1-1e-6)*simd.Energy(s.x[:repeat]) {
				common *= repeat / modular.GCD(common, repeat)
				break
			}
		}
	}
	return common
}

func (b *bank) folds() bool { return b.repeat < b.period }

// repeats cuts some samples where the references repeat. It yields each run, and where that lies in the first repeat.
func (b *bank) repeats(of span) iter.Seq2[span, span] {
	return func(yield func(run, within span) bool) {
		for first := of.start / b.repeat * b.repeat; first < of.end; first += b.repeat {
			run := span{max(first, of.start), min(first+b.repeat, of.end)}
			if !yield(run, span{run.start - first, run.end - first}) {
				return
			}
		}
	}
}

// climb returns by how much a piece's ramp at a sample exceeds the bank's at another.
func (b *bank) climb(piece, sample, within int) complex64 {
	return complex(float32(2*(sample-within-piece*b.piece))/float32(b.piece), 0)
}

// foldOf returns the sum of a piece's repeats in a channel, or that of the piece times its ramp.
func (s *sweeper) foldOf(piece, part, channel int) []complex64 {
	return s.folded[((channel*len(s.lines)+piece)*2+part)*s.repeat:][:s.repeat]
}

// fold sums the repeats in a tile of one channel: those of each piece, or of the whole if one order is enough.
func (w *worker) fold(t *tile, m *measurement, channel int, y []complex64) {
	for piece := m.firstPiece(w.bank, t); piece*w.piece < t.end; piece++ {
		samples, mean, tilted := w.samplesOf(piece), w.foldOf(piece, 0, channel), w.foldOf(piece, 1, channel)
		if m.orders == 1 {
			samples = t.span
		}
		if clear(mean); m.tilted > 0 {
			clear(tilted)
		}
		for run, within := range w.repeats(samples) {
			if simd.AddScaled(within.of(mean), run.of(y), 1); m.tilted > 0 {
				simd.AddScaled(within.of(tilted), run.of(y), w.climb(piece, run.start, within.start))
			}
		}
		if m.tilted > 0 {
			simd.MulAdd(tilted, mean, w.ramp)
		}
	}
}

// correlateFold sets taps to the correlation of a sum of folds with a reference.
func (w *worker) correlateFold(taps, sum []complex64, p *paths) {
	spectrum := w.transform(sum, nil)
	simd.Mul(spectrum, spectrum, p.spectra[0])
	w.fft.Inverse(spectrum, spectrum)
	copy(taps, spectrum[p.window.Min-w.window.Min:])
}

// drawRepeats leaves with each part of a fit one repeat of each order in each channel.
func (w *worker) drawRepeats(f *fit) {
	for _, p := range f.parts {
		p.repeats = zeros(p.repeats, f.orders*p.channels*w.repeat)
		for row := range f.orders * p.channels {
			clear(w.work)
			copy(w.work[p.window.Min-w.window.Min:], p.row(p.gains, 0, row))
			w.fft.Forward(w.work, w.work)
			simd.MulConj(w.work, p.spectra[0], w.work)
			simd.Conj(p.repeats[row*w.repeat:][:w.repeat], w.filtered())
		}
	}
}

// unfold sets dst to a tile of one channel of a fit whose repeats have been drawn.
func (w *worker) unfold(dst []complex64, t *tile, f *fit, channel int) {
	mean, tilt := w.scratch[1][:w.repeat], w.work[:w.repeat]
	for piece := t.start / w.piece; piece*w.piece < t.end; piece++ {
		clear(mean)
		clear(tilt)
		for _, p := range f.parts {
			for order := range f.orders {
				weights, repeat := w.weights(piece, order), p.repeats[(order*p.channels+channel)*w.repeat:]
				if simd.AddScaled(mean, repeat, weights[0]); order > 0 {
					simd.AddScaled(tilt, repeat, weights[1])
				}
			}
		}
		if f.orders > 1 {
			simd.MulAdd(mean, tilt, w.ramp)
		}
		for run, within := range w.repeats(w.samplesOf(piece)) {
			out := dst[run.start-t.start:][:run.len()]
			if copy(out, within.of(mean)); f.orders > 1 {
				simd.AddScaled(out, within.of(tilt), w.climb(piece, run.start, within.start))
			}
		}
	}
}
