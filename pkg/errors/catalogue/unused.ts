/** Numbers that Config Sync has withdrawn. They are never given to anything else. */
export const UNUSED_CODES: readonly number[] = [
  1000, 1001, 1002, 1008, 1012, 1015, 1016, 1018, 1022, 1023, 1025, 1026, 1035, 1037, 1040, 1049, 1051, 2007,
];
