package scene

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// edge is where a layer's wedge lies: its foot is at x = √(2·exponent), and the bell rises across it by 2⁵³·rise times its height there.
type edge struct{ exponent, rise float64 }

// The ziggurat has 128 layers. They are listed twice, so that a whole byte can pick one.
var layers, edges = func() (layers [256]simd.Layer, edges [128]edge) {
	const tail, area, unit = 3.442619855899, 9.91256303526217e-3, 1 << 31
	bell := func(x float64) float64 { return math.Exp(-x * x / 2) }
	set := func(i int, x, above float64) {
		layers[i] = simd.Layer{Width: float64(float32(x / unit)), Inside: math.Floor(above / x * unit)}
		layers[128+i], edges[i] = layers[i], edge{x * x / 2, (bell(above)/bell(x) - 1) / (1 << 53)}
	}
	set(0, area/bell(tail), tail)
	for i, x := 127, tail; i > 0; i-- {
		above := 0.0
		if i > 1 {
			above = math.Sqrt(-2 * math.Log(area/x+bell(x)))
		}
		set(i, x, above)
		x = above
	}
	return layers, edges
}()

const (
	// word is how many draws a word has marks for. simd.Ziggurat is quickest on multiples of it.
	word = 64
	// drawnAtOnce is how many numbers a gaussian takes from its source at a time. They and their values stay in the first-level cache.
	drawnAtOnce = 16*word + 8
)

// gaussian draws what rand.NormFloat64 would, and so keeps the noise that a seed stands for. It takes the
// ziggurat's usual case in vectors, settles most of the others by a squeeze, and leaves the rest to rand.
type gaussian struct {
	source pcg
	drawn  []uint64 // from the source, and not yet used. It is the end of room.
	room   [drawnAtOnce]uint64
	wedges [drawnAtOnce]wedge
	rare   *rand.Rand
	taken  int // how many numbers rare has had
}

func newGaussian(source pcg) *gaussian {
	g := &gaussian{source: source}
	g.rare = rand.New(g)
	return g
}

// restart makes it draw from another source.
func (g *gaussian) restart(source pcg) { g.source, g.drawn = source, nil }

// draw makes sure that some numbers have been drawn.
func (g *gaussian) draw(least int) {
	if len(g.drawn) < least {
		g.source.fill(g.room[copy(g.room[:], g.drawn):])
		g.drawn = g.room[:]
	}
}

// Uint64 makes a gaussian the rand.Source of its rare cases.
func (g *gaussian) Uint64() uint64 {
	g.draw(1)
	u := g.drawn[0]
	g.drawn, g.taken = g.drawn[1:], g.taken+1
	return u
}

// fill sets x to normal numbers of some deviation.
func (g *gaussian) fill(x []float32, sigma float64) {
	for len(x) > 0 {
		g.draw(min(len(x), word) + 1) // a wedge takes the next number too
		n := min(len(x), len(g.drawn)-1)
		if n > word {
			n &^= word - 1
		}
		x = x[g.convert(x[:n], sigma):]
	}
}

// convert uses up as many draws as x is long, or a few more, and returns how many normal numbers they have left at its start.
func (g *gaussian) convert(x []float32, sigma float64) int {
	var outside [drawnAtOnce / word]uint64
	var dropped [len(outside) + 1]uint64
	drawn, used := g.drawn, 0
	simd.Ziggurat(x, outside[:], drawn, &layers, sigma)
	wedges := g.list(outside[:(len(x)+word-1)/word])
	squeeze(wedges, drawn)
	drop := func(i uint, mark uint8) { dropped[i/word] |= uint64(mark) << (i % word) }
	for _, w := range wedges {
		i := int(w.place)
		if i < used {
			continue
		}
		if w.under != w.over {
			drop(uint(i), w.over)
			drop(uint(i+1), 1)
			used = i + 2
			continue
		}
		g.drawn, g.taken = drawn[i:], 0
		x[i] = float32(sigma * g.rare.NormFloat64())
		used = i + g.taken
		for i++; i < min(used, len(x)); i++ {
			drop(uint(i), 1)
		}
		if used >= len(x) { // as it is if the room was filled again
			return simd.Compact(x, dropped[:])
		}
	}
	g.drawn = drawn[max(used, len(x)):]
	return simd.Compact(x, dropped[:])
}

// list returns a wedge for each mark. A word seldom has more than four, so it takes four at a time, and the branch is seldom mispredicted.
func (g *gaussian) list(outside []uint64) []wedge {
	n := 0
	for i, marks := range outside {
		count := bits.OnesCount64(marks)
		for at := n; at == n || marks != 0; at += 4 {
			for j, four := 0, (*[4]wedge)(g.wedges[at:]); j < 4; j, marks = j+1, marks&(marks-1) {
				four[j] = wedge{place: uint16(i*word + bits.TrailingZeros64(marks))}
			}
		}
		n += count
	}
	return g.wedges[:n]
}

// wedge is a draw that is not inside its layer. With the next draw it gives a point, which may be known to lie under the bell or over it.
type wedge struct {
	place       uint16
	under, over uint8 // 1 if so
}

// squeeze compares each wedge's point with two bounds on the bell. Either result is as likely, so it does not branch on them.
func squeeze(wedges []wedge, drawn []uint64) {
	const rounding = 1e-6 // of rand's own test, which is in single precision
	for j := range wedges {
		w := &wedges[j]
		u, next := drawn[w.place], drawn[w.place+1]
		i := u >> 32 & 127
		if i == 0 { // The first layer has the tail in place of a wedge.
			continue
		}
		x, e := float64(int32(u))*layers[i].Width, &edges[i]
		height, d := 1+e.rise*float64(int64(next<<11>>11)), e.exponent-x*x/2
		// The bell is exp(d) times as high as the wedge's foot, and d is below 1 in every wedge, which bounds the rest of the series.
		low := 1 + d + d*d/2
		w.under = uint8(math.Float64bits(height-low*(1-rounding)) >> 63)
		w.over = uint8(math.Float64bits((low+d*d*d/4)*(1+rounding)-height) >> 63)
	}
}

// noise sets x to circular Gaussian noise of some power.
func (g *gaussian) noise(x []complex64, power float64) { g.fill(rails(x), math.Sqrt(power/2)) }
