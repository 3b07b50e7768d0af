package caf

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// maxHop keeps a frame and its weights in the second-level cache.
	maxHop = 5120
	// A row is at least a few vectors long, and no longer than a frame.
	minRow, maxRow = 32, kernelTaps * maxHop
	// dechirpLen is the samples of the chirp that are tabulated.
	dechirpLen = 4096
)

// Chirp is a periodic reference x[n] = Head·exp(jπ(Rate·n² + Slope·n)/L), with a window Σ Cosines[i]·cos(2πin/L) on y.
type Chirp struct {
	Rate, Slope int
	Head        complex128
	Cosines     []float64
}

// exponent returns the e in [0, 2L) for which x[n] = Head·exp(jπe/L).
func (x Chirp) exponent(n, period int) int {
	return modular.Mul(modular.Mul(x.Rate, n, 2*period)+x.Slope, n, 2*period)
}

// NewChirp returns a Method that makes A against a chirp, and ignores the x that it is given.
// It is nil unless that costs less than an FFT of the period, as it does for a region of a few per cent of that.
func NewChirp(c Cells, x Chirp) Method { return newChirp(c, x, 1, dft.FFTCost(c.Period)) }

// NewFineChirp is NewChirp for B on fine cells, which would otherwise take two FFTs.
func NewFineChirp(fine Cells, x Chirp) Method {
	return newChirp(fine, x, 2, 2*dft.FFTCost(fine.Period))
}

func newChirp(c Cells, x Chirp, perBin int, limit float64) Method {
	if shape, cost := bestBankShape(c, x, perBin); cost < limit*float64(c.Period) {
		return newBank(shape)
	}
	return nil
}

// bankShape is the sizes of a filter bank.
type bankShape struct {
	Cells
	x       Chirp
	perBin  int // Dopplers
	widen   int // Dopplers that the window draws on, beyond each end
	grid    int // points on which a row is gridded
	row     int // with skew, a point of the chirp's lattice: Rate·row ≡ skew (mod L)
	skew    int
	hop     int // samples from one frame to the next
	frames  int
	columns int // Dopplers, with those of the window
	centre  int // the whole Doppler that is brought to 0 Hz
}

// middle returns the cell whose tone is brought to 0 Hz.
func (s bankShape) middle() (delay, doppler int) { return s.Delay + s.Delays/2, s.centre }

// direct reports whether the chirp, with that tone, is the same in every row. It then comes off after the fold.
func (s bankShape) direct() bool {
	return s.skew == 0 && s.centre == 0 && s.x.exponent(s.row, s.Period) == 0
}

// bestBankShape tries every point of the lattice that could be a row.
func bestBankShape(c Cells, x Chirp, perBin int) (best bankShape, least float64) {
	// Of a sample, in the dechirp and in the fold; of an element of a row; of the calls for a frame; of an element of a chirp-z transform.
	const dechirpCost, foldCost, rowCost, callCost, zoomCost = 8, 16, 16, 3000, 75
	s := bankShape{Cells: c, x: x, perBin: perBin, widen: perBin * (len(x.Cosines) - 1)}
	least, s.columns = math.Inf(1), c.Dopplers+2*s.widen
	if c.Delays > dft.MaxColumn || s.columns > dft.MaxColumn {
		return best, least
	}
	s.grid = simd.Lanes * dft.Smooth(max(simd.Lanes+5, ceilDiv(2*c.Delays, simd.Lanes))) // two steps of an FFT, at half the critical band
	gridCost := callCost + float64(s.grid)*(dft.FFTCost(s.grid)+rowCost)
	for s.row = max(minRow, s.grid/4); s.row <= min(maxRow, c.Period/kernelTaps); s.row++ {
		s.skew = modular.Centre(modular.Mul(x.Rate, s.row, c.Period), c.Period)
		middle, sampleCost := (s.Doppler+s.Dopplers/2)/perBin, float64(foldCost)
		// The band is then wider by twice the middle, which must not be much.
		if s.centre = 0; !s.direct() || 16*max(middle, -middle)*perBin > s.columns {
			s.centre, sampleCost = middle, dechirpCost+foldCost
		}
		band := float64(s.columns)/float64(perBin) + 2 + 2*math.Abs(float64(middle-s.centre)) + float64(c.Delays)*math.Abs(float64(s.skew))/float64(s.row)
		if s.hop = min(int(float64(c.Period)/(2*band)), maxHop); kernelTaps*s.hop < s.row {
			continue
		}
		s.frames = ceilDiv(c.Period, s.hop) + kernelTaps - 1
		zoom := s.frames + s.columns
		cost := sampleCost*float64(c.Period) + float64(s.frames)*(rowCost*float64(s.row)+gridCost) +
			float64(wholeLanes(c.Delays))*float64(zoom)*zoomCost*dft.Crowding(zoom)
		if cost < least {
			best, least = s, cost
		}
	}
	return best, least
}

type bankPlan struct {
	bankShape
	dechirp  Chirp       // the conjugate chirp, at the middle cell
	table    []complex64 // its start, with a Head of 1
	weights  []float32   // of a frame, twice over
	gridding gridding
	before   [][]complex64 // for each panel of delays, by frame and lane
	after    []complex64   // by delay and column
	phases   []complex64   // from B to A; nil if B is wanted
}

// start returns the first sample of a frame.
func (s bankShape) start(frame int) int { return (frame + 1 - kernelTaps) * s.hop }

func newBank(s bankShape) Method {
	n, plan := s.Period, &bankPlan{bankShape: s, table: simd.Aligned(max(dechirpLen, s.row))}
	roots := dft.NewRoots(2 * n)
	delay, doppler := s.middle()
	plan.dechirp = Chirp{
		Rate: modular.Neg(s.x.Rate, 2*n), Slope: modular.Neg(s.x.Slope+2*modular.Add(doppler, -modular.Mul(s.x.Rate, delay, n), n), 2*n),
		Head: complex(real(s.x.Head), -imag(s.x.Head)),
	}
	for i := range plan.table {
		plan.table[i] = complex64(roots.At(plan.dechirp.exponent(i, n)))
	}
	plan.weights, plan.gridding = make([]float32, 2*s.span()), newGridding(s)
	for i := range kernelTaps*s.hop/2 + 1 {
		w := float32(kernel(float64(i)/float64(s.hop) - kernelTaps/2))
		if plan.weights[i] = w; i > 0 {
			plan.weights[kernelTaps*s.hop-i] = w
		}
	}
	copy(plan.weights[s.span():], plan.weights)
	zoom := plan.tabulateZoom(roots)
	if s.perBin == 1 {
		plan.phases = s.crossPhases(1)
	}
	return (&bank{bankPlan: plan, fft: dft.NewFFT(s.grid), zoom: zoom}).withBuffers()
}

// tabulateZoom plans Bluestein's chirp-z transform across the frames, and all phases and gains with it.
func (p *bankPlan) tabulateZoom(roots *dft.Roots) dft.Columns {
	n, order := p.Period, float64(p.perBin*p.Period)
	delay, doppler := p.middle()
	first := p.Doppler - p.widen - p.perBin*doppler
	// No product here passes 2⁵³, so the whole turns come off exactly.
	phasor := func(a, b int) complex128 { return cx.Phasor(math.Mod(-float64(a)*float64(b), 2*order) / (2 * order)) }
	chirp := func(i int) complex128 { return phasor(p.hop*i, i) }

	p.before = make([][]complex64, dft.Panels(p.Delays))
	for panel := range p.before {
		p.before[panel] = simd.Aligned(p.frames * simd.Lanes)
	}
	for frame := range p.frames {
		// Each delay's band lies skew/row bins further from its channel.
		step := float64(p.skew) / float64(p.row) * float64(2*p.start(frame)+kernelTaps*p.hop) / float64(2*n)
		z, turn := chirp(frame)*phasor(2*first*p.hop, frame)*cx.Phasor(step*float64(p.Delay-delay)), cx.Phasor(step)
		for row := range p.Delays {
			p.before[row/simd.Lanes][frame*simd.Lanes+row%simd.Lanes], z = complex64(z), z*turn
		}
	}

	columns, hop := make([]complex128, p.columns), float64(p.hop)/float64(n)
	for i := range columns {
		columns[i] = chirp(i) * phasor(first+i, 2*p.start(0)+kernelTaps*p.hop)
	}
	p.after = simd.Aligned(p.Delays * p.columns)
	for row := range p.Delays {
		from := float64(p.Delay + row - delay)
		shift := from * float64(p.skew) / float64(p.row) // of its band, in bins
		z := roots.At(modular.Neg(p.x.exponent(-p.Delay-row, n), 2*n))
		gain := 1 / kernelTransform(from/float64(p.grid))
		for i, column := range columns {
			p.after[row*p.columns+i] = complex64(cx.Scale(z*column, gain/kernelTransform((float64(first+i)/float64(p.perBin)-shift)*hop)))
		}
	}
	return dft.NewConvolution(p.frames, p.columns, func(lag int) complex128 { return phasor(-p.hop*lag, lag) })
}
