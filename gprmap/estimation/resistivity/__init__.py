"""Each layer's attenuation and resistivity, from the amplitudes of its echoes."""
