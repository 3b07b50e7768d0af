package response

import (
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/zak"
)

// Cell returns any cell of a flat image, from a lattice copy if it lies outside the region.
func (c *Plane) Cell(flat []complex64, k, l int) (value complex128, ok bool) {
	if c.Region.Contains(zak.Point{Delay: k, Doppler: l}) {
		return complex128(flat[c.Region.Index(k, l)]), true
	}
	for _, p := range c.copies {
		if from := (zak.Point{Delay: k - p.Delay, Doppler: l - p.Doppler}); c.Region.Contains(from) {
			return complex128(flat[c.Region.Index(from.Delay, from.Doppler)]) * cmplx.Conj(c.ratio(p, from.Delay)), true
		}
	}
	return 0, false
}

// Apart returns the larger of two cells' distances along the axes.
func Apart(a, b zak.Point) int {
	return max(a.Delay-b.Delay, b.Delay-a.Delay, a.Doppler-b.Doppler, b.Doppler-a.Doppler)
}

// Closest returns the lattice copy of a cell that lies closest to another cell.
func (c *Plane) Closest(cell, to zak.Point) zak.Point {
	best, least := cell, Apart(cell, to)
	for _, shift := range c.copies {
		p := zak.Point{Delay: cell.Delay + shift.Delay, Doppler: cell.Doppler + shift.Doppler}
		if d := Apart(p, to); d < least {
			best, least = p, d
		}
	}
	return best
}

// Shifts appends the lattice shifts, zero first, that bring a part of the region within reach of one of its cells.
func (c *Plane) Shifts(dst []zak.Point, cell zak.Point, reach int) []zak.Point {
	near := func(s zak.Span, bin int) bool { return s.Min-reach <= bin && bin <= s.Max+reach }
	dst = append(dst, zak.Point{})
	for _, p := range c.copies {
		if near(c.Region.Delays, cell.Delay-p.Delay) && near(c.Region.Dopplers, cell.Doppler-p.Doppler) {
			dst = append(dst, p)
		}
	}
	return dst
}

// Shift returns the echo that lies a lattice shift further on and has the same image.
func (c *Plane) Shift(e Echo, p zak.Point) Echo {
	if p == (zak.Point{}) {
		return e
	}
	e.Amplitude *= cx.Scale(cmplx.Conj(c.ratio(p, e.Cell.Delay)), float64(1-2*(p.Doppler&1)))
	e.Cell = zak.Point{Delay: e.Cell.Delay + p.Delay, Doppler: e.Cell.Doppler + p.Doppler}
	e.Delay, e.Doppler, e.Lift = e.Delay+float64(p.Delay), e.Doppler+float64(p.Doppler), e.Lift+p.Doppler
	return e
}

// Home returns the lattice shift that brings a place nearest to a region, which is zero if it
// lies within half a bin of that already, and by how many bins it then lies outside.
func (c *Plane) Home(delay, doppler float64, r zak.Region) (shift zak.Point, beyond float64) {
	return home(c.copies, delay, doppler, r)
}

// OwnHome is Home for the images of this waveform alone, when others are on the air too.
func (c *Plane) OwnHome(delay, doppler float64, r zak.Region) zak.Point {
	shift, _ := home(c.own, delay, doppler, r)
	return shift
}

func home(copies []zak.Point, delay, doppler float64, r zak.Region) (shift zak.Point, beyond float64) {
	distance := func(p zak.Point) float64 {
		k, l := delay+float64(p.Delay), doppler+float64(p.Doppler)
		return max(float64(r.Delays.Min)-k, k-float64(r.Delays.Max), float64(r.Dopplers.Min)-l, l-float64(r.Dopplers.Max), 0)
	}
	if beyond = distance(shift); beyond <= 0.5 {
		return shift, beyond
	}
	for _, p := range copies {
		if d := distance(p); d < beyond {
			shift, beyond = p, d
		}
	}
	return shift, beyond
}

// Cut writes a patch of a flat image to cells, from lattice copies where it lies outside the region.
// It sets seen to 1 for each cell that the image holds and to 0 for the others, and reports whether it holds all.
func (c *Plane) Cut(cells, seen, flat []complex64, patch zak.Region) (whole bool) {
	if r := c.Region; r.Contains(zak.Point{Delay: patch.Delays.Min, Doppler: patch.Dopplers.Min}) && r.Contains(zak.Point{Delay: patch.Delays.Max, Doppler: patch.Dopplers.Max}) {
		width, from := patch.Dopplers.Len(), r.Index(patch.Delays.Min, patch.Dopplers.Min)
		for at := 0; at < len(cells); at, from = at+width, from+r.Dopplers.Len() {
			copy(cells[at:at+width], flat[from:])
		}
		for i := range seen {
			seen[i] = 1
		}
		return true
	}
	clear(cells)
	clear(seen)
	missing := len(cells)
	for i := -1; i < len(c.copies) && missing > 0; i++ {
		var shift zak.Point
		if i >= 0 {
			shift = c.copies[i]
		}
		low, top := max(patch.Dopplers.Min, c.Region.Dopplers.Min+shift.Doppler), min(patch.Dopplers.Max, c.Region.Dopplers.Max+shift.Doppler)
		for k := max(patch.Delays.Min, c.Region.Delays.Min+shift.Delay); k <= min(patch.Delays.Max, c.Region.Delays.Max+shift.Delay) && low <= top; k++ {
			phase, at := complex(1, 0), patch.Index(k, low)
			if shift.Delay != 0 {
				phase = cmplx.Conj(c.ratio(shift, k-shift.Delay))
			}
			for j, v := range flat[c.Region.Index(k-shift.Delay, low-shift.Doppler):][:top-low+1] {
				if seen[at+j] == 0 {
					cells[at+j], seen[at+j], missing = complex64(complex128(v)*phase), 1, missing-1
				}
			}
		}
	}
	return missing == 0
}

// Pulsed reports whether the waveform is a train of pulses with silence between them.
func (c *Plane) Pulsed() bool { return c.spacing > overlapping }
