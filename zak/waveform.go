package zak

// Base names the family that a waveform starts from.
type Base string

// The two families.
const (
	Pulsone Base = "pulsone"
	Chirp   Base = "chirp"
)

// Matrix is [a b; c d] in SL2(Z_MN), by rows.
type Matrix [4]int

// Transform is a GDAFT, or an LFM when its matrix is zero.
type Transform struct {
	GDAFT   Matrix `json:"gdaft,omitzero"`
	Inverse bool   `json:"inverse,omitzero"`
	LFM     int    `json:"lfm,omitzero"`
}

// Waveform names a pulsone or a chirp under a chain of transforms, applied in order.
type Waveform struct {
	Base       Base        `json:"base"`
	K0         int         `json:"k0,omitzero"`
	L0         int         `json:"l0,omitzero"`
	Alpha      int         `json:"alpha,omitzero"`
	Beta       int         `json:"beta,omitzero"`
	Gamma      int         `json:"gamma,omitzero"`
	Transforms []Transform `json:"transforms,omitempty"`
}
