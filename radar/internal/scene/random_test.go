package scene

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Flowgraphs keep their noise for a seed only while this holds.
func TestNoiseIsTheStandardLibrarys(t *testing.T) {
	x, noise := make([]complex64, 1<<19), newWhiteNoise(pcg{3, 4}, 0.5)
	for piece := range slices.Chunk(x, 1000) {
		noise.add(piece)
	}
	random := rand.New(rand.NewPCG(3, 4))
	for i, got := range rails(x) {
		if want := float32(0.5 * random.NormFloat64()); got != want {
			t.Fatalf("draw %d is %v, want %v", i, got, want)
		}
	}
}

func TestGaussianIsOneSequenceHoweverItIsCut(t *testing.T) {
	g, random, lengths := newGaussian(pcg{5, 6}), rand.New(rand.NewPCG(5, 6)), rand.New(rand.NewPCG(7, 8))
	for range 5000 {
		x := make([]float32, lengths.IntN(1<<lengths.IntN(12)+1))
		g.fill(x, 1)
		for i, got := range x {
			if want := float32(random.NormFloat64()); got != want {
				t.Fatalf("draw %d of %d is %v, want %v", i, len(x), got, want)
			}
		}
		if got, want := g.rare.Uint64(), random.Uint64(); got != want {
			t.Fatalf("after %d draws the source gives %d, want %d", len(x), got, want)
		}
	}
}
