package response

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/zak"
)

// Crosstalk is what the echoes of one transmitter leave in the images of the others that send at the same
// time. It lies all over an image, so it is drawn by making an echo's samples and imaging them. It serves one goroutine.
type Crosstalk struct {
	// Coupling bounds the power that an echo of unit power leaves in a cell.
	Coupling float64

	senders []*sender
	sum     []complex64
	cells   []complex64
	flats   [][]complex64 // of Absorb
}

// sender is one transmitter.
type sender struct {
	*sampled
	model   *Model
	onePass *zak.Imager

	sums [][]complex64 // the samples of its echoes at each receiver; empty if there are none
	made Echo          // what unit holds, if anything: the receivers mostly see an echo at one place
	unit []complex64

	static      []complex64
	polynomials []float64
}

// NewCrosstalk returns the crosstalk between some models, which have been given the waveforms.
func NewCrosstalk(models []*Model, waveforms []zak.Waveform) (*Crosstalk, error) {
	c := new(Crosstalk)
	for i, m := range models {
		config, w := m.config, waveforms[i]
		x := make([]complex64, config.Grid.Len())
		if err := w.Fill(x, config.Grid); err != nil {
			return nil, err
		}
		imager, err := zak.NewMigrationImager(config.Grid, w, config.Region, config.Window, config.Stretch)
		if err != nil {
			return nil, err
		}
		s := &sender{sampled: newSampled(config, m.Plane, m.pulse, m.Notch), model: m, onePass: imager}
		s.setReference(x)
		s.spill = func(y []complex64) { c.addTo(c.flats, y, 1, i) }
		c.senders = append(c.senders, s)
		for _, other := range waveforms[:i] {
			c.Coupling = max(c.Coupling, coupling(config.Grid, w, other))
		}
	}
	return c, nil
}

// coupling bounds the power of two valid waveforms' cross-ambiguity: the share of the points that their lattices have in common.
func coupling(g zak.Grid, a, b zak.Waveform) float64 {
	first, err := a.Lattice(g)
	if err != nil {
		return 1
	}
	second, err := b.Lattice(g)
	if err != nil {
		return 1
	}
	return float64(first.Common(second)) / float64(g.Len())
}

// flat writes the flat image of y against the sender's waveform.
func (s *sender) flat(dst, y []complex64) {
	s.onePass.Image(dst, y)
	s.plane.Flatten(dst, dst)
}

// addTo adds a multiple of the image of y to the flat image of each transmitter but one, which may be −1.
func (c *Crosstalk) addTo(flats [][]complex64, y []complex64, factor complex64, but int) {
	for i, flat := range flats {
		if i != but {
			c.cells, _ = stream.Extend(c.cells[:0], len(flat))
			c.senders[i].flat(c.cells, y)
			simd.AddScaled(flat, c.cells, factor)
		}
	}
}

// Add adds an echo in a transmitter's image to those that reach a receiver.
func (c *Crosstalk) Add(transmitter, receiver int, e Echo) {
	s := c.senders[transmitter]
	gain := s.model.Gain(e)
	if e.Amplitude, e.Floor = 1, 0; e != s.made {
		s.unit, _ = stream.Extend(s.unit[:0], len(s.x))
		s.echo(s.unit, e, e.Drift-s.config.Stretch*e.Doppler, finest)
		s.removeSlow(s.unit, e)
		s.made = e
	}
	for len(s.sums) <= receiver {
		s.sums = append(s.sums, nil)
	}
	s.sums[receiver] = accumulate(s.sums[receiver], s.unit, complex64(gain/s.Gain(e)))
}

// accumulate adds a multiple of x to a sum, which is empty for zero.
func accumulate(sum, x []complex64, factor complex64) []complex64 {
	if len(sum) > 0 {
		simd.AddScaled(sum, x, factor)
		return sum
	}
	sum, _ = stream.Extend(sum, len(x))
	simd.Scale(sum, x, factor)
	return sum
}

// Draw writes what the echoes that were added leave in the flat image of each transmitter at one receiver, under the notch.
// That has also taken the part of the crosstalk that looks static, with its own crosstalk in turn. Draw follows
// this down to some power in a cell, and returns the power that it has left out.
func (c *Crosstalk) Draw(flats [][]complex64, receiver int, floor float64) (left float64) {
	for to, flat := range flats {
		c.sum = c.sum[:0]
		for from, s := range c.senders {
			if from != to && receiver < len(s.sums) && len(s.sums[receiver]) > 0 {
				c.sum = accumulate(c.sum, s.sums[receiver], 1)
			}
		}
		if clear(flat); len(c.sum) > 0 {
			c.senders[to].flat(flat, c.sum)
		}
	}
	return c.RemoveStatic(flats, floor)
}

// Clear forgets the echoes.
func (c *Crosstalk) Clear() {
	for _, s := range c.senders {
		s.made = Echo{}
		for i := range s.sums {
			s.sums[i] = s.sums[i][:0]
		}
	}
}

// Absorb is Model.Absorb for one transmitter's echo, in the images that all have at one receiver.
func (c *Crosstalk) Absorb(flats [][]complex64, transmitter int, e Echo, reach int) {
	c.flats = flats
	c.senders[transmitter].absorb(flats[transmitter], e, reach)
	c.notch(flats)
}

// RemoveStatic takes the static returns of every transmitter out of the flat images that all have at one receiver,
// by the Gauss-Seidel method, until what is left of them is under some power in a cell, and then applies the notch. It returns
// what is left. That is an orthogonal projection, so it does not matter which of those returns a canceller had taken.
func (c *Crosstalk) RemoveStatic(flats [][]complex64, floor float64) (left float64) {
	const maxPasses, rounding = 24, 1e-12 // of float32, over an image's energy
	r := c.senders[0].config.Region
	if c.senders[0].notch.Order() == 0 || !r.Dopplers.Contains(0) {
		c.notch(flats)
		return 0
	}
	floor = max(floor, rounding*simd.Energy(flats[0]))
	before := 0.0
	for range maxPasses {
		var removed float64
		for i, s := range c.senders {
			s.correlate()
			y := s.explain(flats[i][-r.Dopplers.Min:], r.Dopplers.Len(), r.Delays)
			removed += simd.Energy(y)
			c.addTo(flats, y, -1, -1)
		}
		// The next pass would remove less in the same ratio, and that may all lie at one Doppler.
		if left = removed / float64(r.Delays.Len()) * removed / max(before, removed, math.SmallestNonzeroFloat64); left <= floor {
			break
		}
		before = removed
	}
	c.notch(flats)
	return left
}

func (c *Crosstalk) notch(flats [][]complex64) {
	for i, s := range c.senders {
		s.notch.Apply(flats[i])
	}
}

// removeSlow takes out of an echo's samples what the notch has taken out of each delay: the part of its Doppler
// phase that is a polynomial over the period. That changes slowly, so it is taken as constant in short pieces.
func (s *sender) removeSlow(y []complex64, e Echo) {
	order, n := s.notch.Order(), len(y)
	if order == 0 {
		return
	}
	const piecesPerOrder = 256 // which errs by under −50 dB of what is taken
	pieces, doppler := min(piecesPerOrder*order, n), e.Doppler-s.notch.doppler
	s.polynomials, _ = stream.Extend(s.polynomials[:0], pieces*order)
	for i := range pieces {
		x, legendre := (2*float64(i)+1)/float64(pieces)-1, s.polynomials[i*order:][:order]
		for d, before, now := 0, 0.0, 1.0; d < order; d++ {
			legendre[d] = now * math.Sqrt(float64(2*d+1))
			before, now = now, (float64(2*d+1)*x*now-float64(d)*before)/float64(d+1)
		}
	}
	s.taps, _ = stream.Extend(s.taps[:0], order)
	clear(s.taps)
	turn := math.Pi * offGrid(doppler) / float64(pieces)
	for i := range pieces {
		mean := cx.Scale(cx.Phasor(doppler*((float64(i)+0.5)/float64(pieces)-0.5)), math.Sin(turn)/turn/float64(pieces))
		for d, p := range s.polynomials[i*order:][:order] {
			s.taps[d] += cx.Scale(mean, p)
		}
	}
	s.static, _ = stream.Extend(s.static[:0], n)
	s.mixer.Mix(s.static, y, cx.Phasor(doppler/2), -doppler/float64(n))
	for i := range pieces {
		var gain complex128
		for d, p := range s.polynomials[i*order:][:order] {
			gain -= cx.Scale(s.taps[d], p)
		}
		from, end := int(int64(i)*int64(n)/int64(pieces)), int(int64(i+1)*int64(n)/int64(pieces))
		simd.AddScaled(y[from:end], s.static[from:end], complex64(gain))
	}
}
