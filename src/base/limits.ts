/** The most servers in a pool: 65,535. */
export const MAX_SERVERS = 65_535;

/** The most points in a continuum: 2^24. */
export const MAX_POINTS = 16_777_216;

/** The largest server file, in bytes: 8 MiB. */
export const MAX_FILE_BYTES = 8_388_608;
