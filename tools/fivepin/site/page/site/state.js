// What the site knows, beside the editor's store.

export const site = {
  wanted: null, // "box" or "simulator"
  refusal: "", // why there is no way to a box
  boxes: [], // those that are plugged in
  ticket: null, // of the open file
  draftFault: "",
  isDraftKept: true,
  hasUpdate: false,
};
