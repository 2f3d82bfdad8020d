GAS_CONSTANT = 8.314  # J/(mol K), to the digits that the papers use
ZERO_CELSIUS = 273.15  # K
ROOM_TEMPERATURE = 298.0  # K; Shin et al. 2014, Eq. 19
