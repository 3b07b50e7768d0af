package response

import (
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/zak"
)

// tailFloor is how far the direct path's tail is followed: down to the noise, under 90 dB of leakage.
const tailFloor = 3e-5

// RemoveLeakage is RemoveStatic for an image whose direct path, at a delay, is still in it. A lattice can fold the far
// tail of that path's pulse into the region, from beyond the notch's reach. To widen the notch would leave
// more cells blind, so the tail is subtracted as the described pulse has it, unless that makes the image worse.
func (m *Model) RemoveLeakage(flat []complex64, delay float64) {
	c, n := m.closed, m.Notch
	e := Echo{Cell: zak.Point{Delay: nearest(delay), Doppler: nearest(n.doppler)}, Delay: delay, Doppler: n.doppler}
	if m.Response != c || m.Plane.shear == 0 || !m.Plane.Region.Contains(e.Cell) {
		m.RemoveStatic(flat)
		return
	}
	var peak [1]complex64
	order := n.order
	n.order = 0
	c.Render(&[Shapes][]complex64{peak[:]}, e, zak.Region{Delays: zak.Span{Min: e.Cell.Delay, Max: e.Cell.Delay}, Dopplers: zak.Span{Min: e.Cell.Doppler, Max: e.Cell.Doppler}})
	n.order = order
	e.Amplitude = complex128(flat[m.Plane.Region.Index(e.Cell.Delay, e.Cell.Doppler)]) / complex128(peak[0])
	e.Floor = tailFloor * cmplx.Abs(e.Amplitude)
	m.RemoveStatic(flat)

	c.scratch, _ = stream.Extend(c.scratch[:0], len(flat))
	clear(c.scratch)
	if c.Draw(c.scratch, e); real(simd.DotConj(flat, c.scratch)) > simd.Energy(c.scratch)/2 {
		simd.AddScaled(flat, c.scratch, -1)
	}
}
