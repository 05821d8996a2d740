/** Of a transmitter's name and a class's, which travel in a join. */
export const MAX_NAME_LENGTH = 64;
