// Package looks relates an image's cells to the looks that it was made from, and a stream's
// description to how those were imaged.
package looks

import (
	"bytes"
	"iter"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/base/iq"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// Imaging returns how a stream's images were made, with no margin. For a library it names the first waveform.
func Imaging(d block.Description) radar.Imaging {
	im := radar.Imaging{
		Grid: d.Grid, Region: d.Region, Waveform: d.Waveform, Window: zak.Window(d.Window), Burst: d.Folded > 0, FollowsMigration: d.Migration,
	}
	if d.Library != nil && len(d.Library.Waveforms) > 0 {
		im.Waveform = &d.Library.Waveforms[0]
	}
	if d.Stage == block.StageMatched {
		im.Pulse = radar.Pulse(d.Pulse)
	}
	if d.Carrier > 0 {
		im.Migration = d.Bandwidth / d.Carrier
	}
	if Pairs(d) > 1 {
		im.Array = Array(d)
	}
	return im
}

// Waveforms returns the waveform of a stream's first transmitter, or all that it steps through, if that is known.
func Waveforms(d block.Description) []zak.Waveform {
	switch {
	case d.Library != nil:
		return d.Library.Waveforms
	case d.Waveform != nil:
		return []zak.Waveform{*d.Waveform}
	}
	return nil
}

// Pairs returns the number of looks that one period has: one for each transmitter and channel.
func Pairs(d block.Description) int { return max(d.Channels, 1) * max(len(d.Transmitters), 1) }

// Array returns the antennas of a received stream.
func Array(d block.Description) *radar.Array {
	a := &radar.Array{Receivers: make([]radar.Element, max(d.Channels, 1))}
	if d.Carrier > 0 {
		a.Wavelength = d.Setup().Wavelength()
	}
	for k := range a.Receivers {
		if k < len(d.Antennas) {
			a.Receivers[k].Position = d.Antennas[k]
		} else if d.Channels > 1 {
			a.Receivers[k].Position = math.NaN()
		}
		if k < len(d.Polarizations) {
			a.Receivers[k].Polarization = d.Polarizations[k]
		}
	}
	for _, t := range d.Transmitters {
		gain := radar.ChannelError{GainDB: t.GainDB, PhaseDeg: t.PhaseDeg}.Gain()
		a.Transmitters = append(a.Transmitters, radar.Element{Position: t.Position, Polarization: t.Polarization, Gain: gain})
		a.Waveforms = append(a.Waveforms, t.Waveform)
	}
	return a
}

// Migration returns the most delay bins that a target at some Dopplers crosses in a period, and whether
// images need to follow that. Half a bin costs 0.3 dB, and is as far as the detector's first-order model holds.
func Migration(d block.Description, dopplers zak.Span) (bins float64, needed bool) {
	bins = Imaging(d).Migration * float64(max(-dopplers.Min, dopplers.Max))
	return bins, bins > 0.5
}

// rows yields the cells of a look that lie in a region, row by row, with their place in an image of that region.
func rows(look block.Look, r zak.Region) iter.Seq2[int, []complex64] {
	return func(yield func(int, []complex64) bool) {
		width, first, stride := r.Dopplers.Len(), look.Region.Index(r.Delays.Min, r.Dopplers.Min), look.Region.Dopplers.Len()
		for k := range r.Delays.Len() {
			if !yield(k*width, look.Data[first+k*stride:][:width]) {
				return
			}
		}
	}
}

// Copy adds to an image a copy of a look, under a frame.
func Copy(to *block.Image, look block.Look, f block.Frame) {
	kept := to.AddLook(f, look.Region)
	kept.Transmitter, kept.Channel, kept.Reference = look.Transmitter, look.Channel, append(kept.Reference, look.Reference...)
	copy(kept.Data, look.Data)
}

// Averager makes an image's cells from its looks. It serves one goroutine.
type Averager struct{ power []float32 }

// Fill writes the cells that an image has in a region: those of its only look, or the RMS amplitude of several.
func (a *Averager) Fill(dst []complex64, looks []block.Look, r zak.Region) {
	if len(looks) == 1 {
		for at, row := range rows(looks[0], r) {
			copy(dst[at:], row)
		}
		return
	}
	width, share := r.Dopplers.Len(), 1/float64(len(looks))
	a.power, _ = stream.Extend(a.power[:0], width)
	for k := r.Delays.Min; k <= r.Delays.Max; k++ {
		first, row := looks[0].Region.Index(k, r.Dopplers.Min), dst[(k-r.Delays.Min)*width:][:width]
		clear(a.power)
		for i := range looks {
			simd.AddPower(a.power, looks[i].Data[first:][:width], float32(share))
		}
		const least, most = 1e-30, 1e38
		simd.Root(row, a.power)
		if _, low := simd.SumMin(a.power, least); low == 0 && simd.FirstAbove(a.power, most) < 0 {
			continue
		}
		for j, power := range a.power {
			if power >= least && power <= most {
				continue
			}
			exact := 0.0 // cells have a range that their squares in float32 have not
			for i := range looks {
				exact += cx.Abs2(looks[i].Data[first+j])
			}
			row[j] = complex(float32(math.Sqrt(exact*share)), 0)
		}
	}
}

// Reader hands out the looks of a stream's images. It serves one goroutine.
type Reader struct {
	Desc     block.Description
	averager Averager
	cells    []complex64
	plain    [1]block.Look
}

// Read returns an image's looks, and their margin. If it has none that make up its cells, as when
// a block on the way has changed those, the one look is the cells themselves and own is false.
func (r *Reader) Read(image block.Image) (looks []block.Look, margin zak.Point, own bool) {
	if margin, ok := r.margin(image.Looks); ok && r.agree(image) {
		return image.Looks, margin, true
	}
	r.plain[0] = block.Look{Frame: image.Frame, Region: r.Desc.Region, Data: image.Data}
	return r.plain[:], zak.Point{}, false
}

// margin returns the margin that looks have in common, if they are as many as described.
func (r *Reader) margin(looks []block.Look) (margin zak.Point, ok bool) {
	if len(looks) != max(r.Desc.Integrated, 1)*Pairs(r.Desc) {
		return margin, false
	}
	asked, first := r.Desc.Region, looks[0].Region
	margin = zak.Point{Delay: asked.Delays.Min - first.Delays.Min, Doppler: asked.Dopplers.Min - first.Dopplers.Min}
	imaged := radar.Imaging{Region: asked, Margin: margin}.Imaged()
	return margin, min(margin.Delay, margin.Doppler) >= 0 &&
		!slices.ContainsFunc(looks, func(l block.Look) bool { return l.Region != imaged || len(l.Data) != imaged.Cells() })
}

func (r *Reader) agree(image block.Image) bool {
	if len(image.Looks) == 1 {
		for at, row := range rows(image.Looks[0], r.Desc.Region) {
			if !bytes.Equal(iq.Bytes(row), iq.Bytes(image.Data[at:][:len(row)])) {
				return false
			}
		}
		return true
	}
	r.cells, _ = stream.Extend(r.cells[:0], len(image.Data))
	r.averager.Fill(r.cells, image.Looks, r.Desc.Region)
	if bytes.Equal(iq.Bytes(r.cells), iq.Bytes(image.Data)) {
		return true
	}
	// The sum may have been made in another order, or on another machine. This is the rounding of 4096 terms.
	const rounding = 1e-3
	for i, v := range image.Data {
		want := real(r.cells[i])
		if near := max(real(v)-want, want-real(v)) <= rounding*want; imag(v) != 0 || !near {
			return false
		}
	}
	return true
}
