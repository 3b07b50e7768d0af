package caf

import (
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// bank images a chirp on a small region, in one pass over the period and with no table of its length.
//
// With the chirp taken off, the echo at delay k is a tone at −Rate·k bins, so the image is a narrow band about each
// such tone. If (row, skew) is a point of the chirp's lattice with a small skew, all those bands lie near
// multiples of L/row, which are the channels of a polyphase filter bank (weighted overlap-add). Each frame is
// windowed, folded onto one row, and transformed to a sample of every delay's band. A chirp-z transform across the frames then
// gives the Dopplers. The window is a gridding kernel, and so is the filter that prunes a row's transform to the delays wanted.
type bank struct {
	*bankPlan
	fft   *dft.FFT
	zoom  dft.Columns
	mixer stream.Mixer

	ring                        []complex64 // the dechirped samples of a frame. They stay where they are, and the weights go round
	sum, folded, dealt, gridded []complex64 // of one frame
	bands                       []complex64 // by frame and delay
	rows                        []complex64 // for a panel of delays
}

// span returns the samples of a frame, padded to whole rows.
func (s bankShape) span() int { return ceilDiv(kernelTaps*s.hop, s.row) * s.row }

// stride is that of bands. An odd number of cache lines spreads a column over all cache sets.
func (s bankShape) stride() int { return wholeLanes(s.Delays) | simd.Lanes }

func (p *bank) withBuffers() *bank {
	p.ring, p.folded, p.dealt, p.gridded = simd.Aligned(p.span()), simd.Aligned(p.row+1), simd.Aligned(len(p.gridding.sources)), simd.Aligned(2*p.grid)
	p.sum, p.bands, p.rows = simd.Aligned(p.row), simd.Aligned(p.frames*p.stride()), simd.Aligned(simd.Lanes*p.columns)
	return p
}

func (p *bank) Clone() Method {
	return (&bank{bankPlan: p.bankPlan, fft: p.fft.Clone(), zoom: p.zoom.Clone()}).withBuffers()
}

func (p *bank) Image(dst, y, _ []complex64) {
	clear(p.ring)
	for frame, end := 0, 0; frame < p.frames; frame++ {
		if start := p.start(frame); p.direct() {
			p.foldDirectly(y, start)
		} else {
			end = p.foldDechirped(y, start, end)
		}
		p.transformRow(p.bands[frame*p.stride():][:p.Delays])
	}
	for panel, before := range p.before {
		p.zoom.Transform(p.bands[panel*simd.Lanes:], p.stride(), before, nil)
		p.zoom.StoreTransposed(p.rows, p.columns, 0, simd.Lanes, p.zoom.Bins(), nil)
		for lane := range min(simd.Lanes, p.Delays-panel*simd.Lanes) {
			row, cells := panel*simd.Lanes+lane, p.rows[lane*p.columns:][:p.columns]
			simd.Mul(cells, cells, p.after[row*p.columns:])
			p.window(dst[row*p.Dopplers:][:p.Dopplers], cells)
		}
	}
	if p.phases != nil {
		simd.Mul(dst, dst, p.phases)
	}
}

// foldDechirped folds the frame from start, when the ring has the samples up to end. It returns the new end.
func (p *bank) foldDechirped(y []complex64, start, end int) int {
	span := len(p.ring)
	for end < start+span {
		room := p.ring[end%span:]
		room = room[:min(len(room), start+span-end, dechirpLen)]
		p.takeOffChirp(room, y[min(end, len(y)):], end)
		end += len(room)
	}
	simd.Weigh(p.folded[:p.row], p.ring, p.weights[modular.Neg(start, span):], p.row, span/p.row, y[min(end, len(y)-1):])
	return end
}

// foldDirectly folds the frame from start where it lies, and dechirps the sum.
func (p *bank) foldDirectly(y []complex64, start int) {
	frame, end := p.ring, start+len(p.ring)
	if start >= 0 && end <= len(y) {
		frame = y[start:end]
	} else {
		clear(frame)
		copy(frame[max(0, -start):], y[max(0, start):])
	}
	sum, first := p.sum, modular.Reduce(start, p.row)
	simd.Weigh(sum, frame, p.weights, p.row, len(frame)/p.row, y[min(end, len(y)-1):])
	simd.MulScale(p.folded[first:p.row], sum, p.table[first:], complex64(p.dechirp.Head))
	simd.MulScale(p.folded[:first], sum[p.row-first:], p.table, complex64(p.dechirp.Head))
}

// takeOffChirp dechirps y, which starts at a sample of the period, and pads it with zeros.
// Any stretch of a chirp is its first stretch times a tone.
func (p *bank) takeOffChirp(dst, y []complex64, start int) {
	n, period := min(len(dst), len(y)), float64(p.Period)
	simd.Mul(dst[:n], y, p.table)
	gain := p.dechirp.Head * cx.Phasor(float64(p.dechirp.exponent(start, p.Period))/(2*period))
	p.mixer.Mix(dst[:n], dst[:n], gain, float64(modular.Mul(p.dechirp.Rate, start, p.Period))/period)
	clear(dst[n:])
}

// transformRow takes the folded frame to a sample for each delay.
func (p *bank) transformRow(dst []complex64) {
	p.gridding.apply(p.gridded, p.folded, p.dealt)
	spectrum := p.fft.Spectrum(p.gridded[:p.grid])
	for bin := modular.Neg(p.Delays/2, p.grid); len(dst) > 0; {
		copied := copy(dst, spectrum.From(bin))
		dst, bin = dst[copied:], (bin+copied)%p.grid
	}
}

// window applies the window to a row, as a convolution with its few spectral lines.
func (p *bank) window(dst, cells []complex64) {
	copy(dst, cells[p.widen:])
	for i, a := range p.x.Cosines[1:] {
		apart, weight := (i+1)*p.perBin, complex(float32(a/p.x.Cosines[0]/2), 0)
		simd.AddScaled(dst, cells[p.widen-apart:], weight)
		simd.AddScaled(dst, cells[p.widen+apart:], weight)
	}
}
