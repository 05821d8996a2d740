// jstat ships no types. These are the calls that interval.ts makes.
declare module "jstat" {
  const jStat: {
    beta: { inv(probability: number, a: number, b: number): number };
    studentt: { inv(probability: number, degreesOfFreedom: number): number };
  };
  export default jStat;
}
