package response

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

const (
	// copyReach is how far beyond the region, in bins, cells are looked for among its lattice copies.
	copyReach = 16
	// maxCopies bounds the copies kept, which are many only for thin or aliasing regions.
	maxCopies = 48
)

// Plane is the geometry of an image: its region, the lattice shifts that leave the waveform as it
// is, and the flat form, in which a target's response does not depend on where it lies.
//
// A waveform with a lattice is a chirp on a comb, and lattice shift i is (i·spacing, i·shear).
// Any other counts as a comb with a tooth at every sample, and no shifts.
type Plane struct {
	Region         zak.Region
	grid           zak.Grid
	period         int
	spacing, teeth int
	first          int // the first tooth
	shear          int
	eigen          int        // the eigenvalue of shift 1, as a power of roots
	known          bool       // whether there is a lattice
	roots          *dft.Roots // of order 2·period
	// copies are the shifts that lay the region next to itself or over itself, shortest first.
	copies []zak.Point
	own    []zak.Point // those, where other waveforms on the air make them differ
	// flatten takes an image to its flat form. It is nil if the image is flat already.
	flatten []complex64
}

func newPlane(g zak.Grid, r zak.Region) *Plane {
	return &Plane{Region: r, grid: g, period: g.Len(), roots: dft.NewRoots(2 * g.Len())}
}

// set takes the lattice of a waveform, or none if that is nil.
func (c *Plane) set(w *zak.Waveform, lattice zak.Lattice) {
	spacing, first := c.spacing, c.first
	c.spacing, c.teeth, c.first, c.shear, c.eigen = 1, c.period, 0, 0, 0
	c.known, c.copies = w != nil, c.copies[:0]
	if w != nil {
		u, v := lattice.Basis()
		power := func(p zak.Point, order int) int {
			return modular.Reduce(nearest(cmplx.Phase(w.Eigenvalue(c.grid, p))/(2*math.Pi)*float64(order)), order)
		}
		c.spacing, c.shear, c.teeth = u.Delay, u.Doppler, v.Doppler
		c.first, c.eigen = power(v, u.Delay), power(u, 2*c.period)
		c.findCopies(lattice, c.Region)
	}
	if c.spacing == spacing && c.first == first {
		return
	}
	r := c.Region
	if c.flatten = nil; c.tooth(r.Delays.Min) != r.Delays.Min || r.Delays.Max >= c.spacing {
		c.flatten = make([]complex64, r.Cells())
	}
	for i := range c.flatten {
		p := r.Point(i)
		c.flatten[i] = complex64(c.root(modular.Mul(-p.Doppler, p.Delay-c.tooth(p.Delay), c.period)))
	}
}

// Flatten writes the flat form of an image. The two slices may be the same.
func (c *Plane) Flatten(flat, image []complex64) {
	if c.flatten == nil {
		copy(flat, image)
		return
	}
	simd.Mul(flat, image, c.flatten)
}

// Unflatten undoes Flatten, in place.
func (c *Plane) Unflatten(flat []complex64) {
	if c.flatten != nil {
		simd.MulConj(flat, flat, c.flatten)
	}
}

// row returns the cells of one delay.
func (c *Plane) row(flat []complex64, delay int) []complex64 {
	width := c.Region.Dopplers.Len()
	return flat[(delay-c.Region.Delays.Min)*width:][:width]
}

// BurstStart returns the Start of a burst's echo at a delay.
func (c *Plane) BurstStart(delay int) int {
	delay = max(delay, 0)
	return delay + c.first - c.tooth(delay)
}

func (c *Plane) findCopies(lattice zak.Lattice, r zak.Region) {
	k, l := r.Delays.Len()+copyReach, r.Dopplers.Len()+copyReach
	for int64(k)*int64(l) > int64(c.period)*maxCopies*maxCopies { // a region that aliases this often needs only its nearest copies
		if k > l {
			k /= 2
		} else {
			l /= 2
		}
	}
	for p := range lattice.Points(zak.Region{Delays: zak.Span{Min: -k, Max: k}, Dopplers: zak.Span{Min: -l, Max: l}}) {
		if p != (zak.Point{}) {
			c.copies = append(c.copies, p)
		}
	}
	slices.SortStableFunc(c.copies, func(a, b zak.Point) int {
		return cmp.Compare(max(a.Delay*l, -a.Delay*l, a.Doppler*k, -a.Doppler*k), max(b.Delay*l, -b.Delay*l, b.Doppler*k, -b.Doppler*k))
	})
	c.copies = c.copies[:min(len(c.copies), maxCopies)]
}

// tooth returns the first tooth of the comb after a delay.
func (c *Plane) tooth(delay int) int {
	if c.spacing == 1 {
		return 0
	}
	return modular.Reduce(delay+c.first, c.spacing)
}

// root returns exp(j2π·i/period).
func (c *Plane) root(i int) complex128 { return c.roots.At(2 * modular.Reduce(i, c.period)) }

// exponent returns, as a power of roots, the ratio of a cell in row k of a flat image
// to the cell that lies lattice shift i further on.
func (c *Plane) exponent(i, k int) int {
	n := int64(2 * c.period)
	j := int64(i) % n
	inner := 2*int64(k-c.tooth(k)) + (j+1)*int64(c.spacing)
	return modular.Reduce(int((int64(c.eigen)+inner%n*int64(c.shear))%n*j%n), int(n))
}

// ratio is the phase that exponent stands for, for the lattice point p.
func (c *Plane) ratio(p zak.Point, k int) complex128 {
	return c.roots.At(c.exponent(p.Delay/c.spacing, k))
}

// halfRoot returns exp(jπ·i/teeth), for |i| < 2·teeth.
func (c *Plane) halfRoot(i int) complex128 {
	if i < 0 {
		i += 2 * c.teeth
	}
	return c.roots.At(i * c.spacing)
}
