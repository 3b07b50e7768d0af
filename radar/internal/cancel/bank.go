package cancel

import (
	"math"
	"math/bits"

	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// steppedFrom is the number of segments from which a gain may be constant in each. At two Doppler bins that errs by −49 dB.
const steppedFrom = 1024

// A bank correlates a period with delayed copies of references, and adds such copies up, by overlap-save. Each
// copy's gain is a Legendre series in time, drawn as a straight line within each of some equal pieces of the period.
type bank struct {
	window   zak.Span
	period   int
	piece    int         // samples in a piece
	repeat   int         // of the references, or the period if they are not folded
	size     int         // of a transform
	segments []span      // Each is as much of a piece as one transform takes.
	ramp     []complex64 // from −1 to 1 over a piece, or nil if a segment is short enough to be a step of it
	lines    [][]line    // of each order in each piece
}

type line struct{ mean, tilt float32 }

func newBank(period int, window zak.Span, piece, repeat, orders int) *bank {
	taps := window.Len()
	b := &bank{window: window, period: period, piece: piece, repeat: period}
	// Four times the taps wastes a quarter of each transform, and still stays in cache.
	longest := max(2048, transformSize(4*taps)) - taps + 1
	parts := (piece + longest - 1) / longest
	length, ramp := (piece+parts-1)/parts, piece
	if repeat <= piece {
		b.repeat, length, ramp, b.segments = repeat, repeat, repeat, []span{{0, repeat}}
	}
	b.size = transformSize(length + taps - 1)
	for i := 0; i*piece < period; i++ {
		s := b.samplesOf(i)
		for start := s.start; start < s.end && !b.folds(); start += length {
			b.segments = append(b.segments, span{start, min(start+length, s.end)})
		}
		b.lines = append(b.lines, b.legendre(s.start, s.end, orders))
	}
	for i := 0; i < ramp && len(b.segments) < steppedFrom; i++ {
		b.ramp = append(b.ramp, b.rise(span{i, i + 1}))
	}
	return b
}

func (b *bank) samplesOf(piece int) span {
	return span{piece * b.piece, min((piece+1)*b.piece, b.period)}
}

// rise returns the mean over a run of the ramp that goes from −1 to 1 in its piece.
func (b *bank) rise(s span) complex64 {
	return complex(float32(2*(s.start%b.piece)+s.len())/float32(b.piece)-1, 0)
}

// transformSize returns the least of 2^k, 1.25·2^k and 1.5·2^k that holds n.
func transformSize(n int) int {
	quarter := max(16, 1<<bits.Len(uint(n-1))/8)
	size := max(4, (n+quarter-1)/quarter)
	if size == 7 {
		size++
	}
	return size * quarter
}

// legendre returns, for each polynomial of unit mean square, the line through its Gauss points in a piece.
func (b *bank) legendre(first, last, orders int) []line {
	centre, half := float64(first+last)/2, float64(last-first)/2/math.Sqrt(3)
	lines := make([]line, orders)
	for _, side := range []float64{-1, 1} {
		t := 2*(centre+side*half)/float64(b.period) - 1
		before, p := 0.0, 1.0
		for i := range lines {
			n := float64(i)
			v, slope := math.Sqrt(2*n+1)*p/2, side/half
			lines[i].mean += float32(v * (1 + slope*(float64(first)+float64(b.piece)/2-centre)))
			lines[i].tilt += float32(v * slope * float64(b.piece) / 2)
			before, p = p, ((2*n+1)*t*p-n*before)/(n+1)
		}
	}
	lines[0] = line{1, 0}
	return lines
}

// weights returns an order's line in a piece, with the gain of two transforms taken out.
func (b *bank) weights(piece, order int) [2]complex64 {
	l := b.lines[piece][order]
	return [2]complex64{complex(l.mean/float32(b.size), 0), complex(l.tilt/float32(b.size), 0)}
}

// A source fills dst from a periodic sequence, starting at any index.
type source func(dst []complex64, from int)

func cyclic(x []complex64) source {
	return func(dst []complex64, from int) {
		for from = (from%len(x) + len(x)) % len(x); len(dst) > 0; from = 0 {
			dst = dst[copy(dst, x[from:]):]
		}
	}
}

// A reference is a sequence whose copies a bank takes. Its segments are transformed when they are first needed.
type reference struct {
	fill    source
	scale   complex64     // that gives it unit norm
	spectra [][]complex64 // conjugated, from the window's last delay before each segment
	repeats []complex64   // of the last fit, if the bank folds
}

// prepare transforms the segments of some tiles.
func (r *reference) prepare(b *bank, fft *dft.FFT, tiles []*tile) {
	for _, t := range tiles {
		if r.spectra[t.segments.start] != nil {
			continue
		}
		all := simd.Aligned(t.segments.len() * b.size)
		for i := t.segments.start; i < t.segments.end; i, all = i+1, all[b.size:] {
			s := all[:b.size]
			r.fill(s, b.segments[i].start-b.window.Max)
			fft.Forward(s, s)
			simd.Scale(s, s, r.scale)
			simd.Conj(s, s)
			r.spectra[i] = s
		}
	}
}

// pair returns the worker's spectra of a mean and a tilt, for the i-th reference in hand.
func (w *worker) pair(i int) [2][]complex64 {
	for len(w.pairs) <= i {
		w.pairs = append(w.pairs, [2][]complex64{simd.Aligned(w.size), simd.Aligned(w.size)})
	}
	return w.pairs[i]
}

// transform returns the spectrum of a segment's samples, times a ramp unless that is nil.
func (w *worker) transform(y, ramp []complex64) []complex64 {
	overlap := w.window.Len() - 1
	if ramp != nil {
		simd.Mul(w.padded[overlap:][:len(y)], y, ramp)
	} else {
		copy(w.padded[overlap:], y)
	}
	clear(w.padded[overlap+len(y):])
	w.fft.Forward(w.work, w.padded)
	return w.work
}

// correlate leaves with each reference the lags of a tile of one channel: those of each piece, or of the whole if one order is enough.
func (w *worker) correlate(t *tile, m *measurement, channel int, y []complex64) {
	if w.folds() {
		w.fold(t, m, channel, y)
		return
	}
	for i := t.segments.start; i < t.segments.end; i++ {
		s := w.segments[i]
		last := s.end == t.end || m.orders > 1 && s.end%w.piece == 0
		spectrum := w.transform(s.of(y), nil)
		for j, p := range m.paths {
			simd.MulAdd(w.pair(j)[0], spectrum, p.spectra[i])
		}
		switch sum := w.pair(0); {
		case m.tilted == 0:
		case w.ramp != nil:
			simd.MulAdd(sum[1], w.transform(s.of(y), w.ramp[s.start%w.piece:]), m.paths[0].spectra[i])
		case last: // Summation by parts weighs each segment by its step.
			simd.AddScaled(sum[1], sum[0], w.rise(s))
		default:
			simd.AddScaled(sum[1], sum[0], w.rise(s)-w.rise(w.segments[i+1]))
		}
		for j := 0; last && j < len(m.paths); j++ {
			p, pair := m.paths[j], w.pair(j)
			for part, sum := range pair[:m.parts(0)] {
				w.fft.Inverse(w.work, sum)
				copy(p.lagsOf(s.start/w.piece, part, channel), w.work[p.window.Min-w.window.Min:])
				clear(sum)
			}
		}
	}
}

// gather adds up the taps from what some tiles have measured. Their noise is at least floor.
func (p *paths) gather(s *sweeper, tiles []*tile, m measurement, floor float64) {
	p.taps = zeros(p.taps, m.orders*p.channels*p.window.Len())
	p.energy, p.sparseness, p.floor = zeros(p.energy, p.channels), s.sparseness(tiles), floor
	measured, n := p.lagsOf, p.window.Len()
	if s.folds() {
		measured, n = s.foldOf, s.repeat
	}
	for channel := range p.channels {
		s.sums = zeros(s.sums, m.orders*n)
		for _, t := range tiles {
			p.energy[channel] += t.energy[channel] * p.sparseness
			for piece := m.firstPiece(s.bank, t); piece*s.piece < t.end; piece++ {
				for order := range m.orders {
					weights := s.weights(piece, order)
					for part, weight := range weights[:m.parts(order)] {
						simd.AddScaled(s.sums[order*n:][:n], measured(piece, part, channel), weight*complex(float32(p.sparseness), 0))
					}
				}
			}
		}
		for order := range m.orders {
			if taps, sum := p.row(p.taps, order, channel), s.sums[order*n:][:n]; s.folds() {
				s.workers[0].correlateFold(taps, sum, p)
			} else {
				copy(taps, sum)
			}
		}
	}
}

// draw sets dst to a tile of one channel of a fit.
func (w *worker) draw(dst []complex64, t *tile, f *fit, channel int) {
	if w.folds() {
		w.unfold(dst, t, f, channel)
		return
	}
	for i := t.segments.start; i < t.segments.end; i++ {
		s := w.segments[i]
		if s.start == t.start || f.orders > 1 && s.start%w.piece == 0 {
			w.respond(f, s.start/w.piece, channel)
		}
		first := w.pair(0)
		if f.orders > 1 && w.ramp == nil {
			step := w.rise(s)
			if s.start%w.piece != 0 {
				step -= w.rise(w.segments[i-1])
			}
			simd.AddScaled(first[0], first[1], step)
		}
		simd.Mul(w.work, first[0], f.parts[0].spectra[i])
		for j := 1; j < len(f.parts); j++ {
			simd.MulAdd(w.work, w.pair(j)[0], f.parts[j].spectra[i])
		}
		out := dst[s.start-t.start:][:s.len()]
		simd.Conj(out, w.filtered())
		if f.orders > 1 && w.ramp != nil {
			simd.Mul(w.work, first[1], f.parts[0].spectra[i])
			tilted := w.filtered()[:len(out)]
			simd.MulConj(tilted, w.ramp[s.start%w.piece:], tilted)
			simd.AddScaled(out, tilted, 1)
		}
	}
	for j := range f.parts { // Correlations start from nothing.
		clear(w.pair(j)[0])
		clear(w.pair(j)[1])
	}
}

// filtered returns the conjugate of the segment whose conjugate spectrum is in the work space.
func (w *worker) filtered() []complex64 {
	w.fft.Forward(w.work, w.work)
	return w.work[w.window.Len()-1:]
}

// respond sets the worker's pairs to the conjugate frequency responses of a fit in a piece.
func (w *worker) respond(f *fit, piece, channel int) {
	for j, p := range f.parts {
		pair := w.pair(j)
		for part, response := range pair[:min(f.orders, 2)] {
			clear(response)
			taps := response[p.window.Min-w.window.Min:][:p.window.Len()]
			for order := range f.orders {
				simd.AddScaled(taps, p.row(p.gains, order, channel), w.weights(piece, order)[part])
			}
			w.fft.Forward(response, response)
			simd.Conj(response, response)
		}
	}
}
