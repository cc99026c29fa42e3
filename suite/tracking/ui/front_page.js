// This runs before MLflow's own scripts, on the front page of `eeg-suite ui`. front_page.py fills in `defaults`.

// Without these settings, the UI opens on LLM traces with a chat panel, and keeps returning there.
if (!localStorage.getItem("mlflow.workflowType_v1")) {
  localStorage.setItem("mlflow.workflowType_v1", '"machine_learning"');
}
localStorage.setItem("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", "true");

// MLflow keeps the user's columns in the browser, for each set of experiments. Where the user has chosen none, it reads
// ours instead of its own three, which hold no score. This is done on reading, since experiments come and go.
const TABLE_KEY = /^MLflowLocalStorage-.*-ExperimentPage-(\[.*\])-ReactComponentState$/;
const MLFLOW_COLUMNS = "attributes.`Source`,attributes.`Models`,attributes.`Dataset`";
const getItem = Storage.prototype.getItem;

Storage.prototype.getItem = function (key) {
  const stored = getItem.call(this, key);
  const match = TABLE_KEY.exec(key);
  if (!match) return stored;
  const table = JSON.parse(stored ?? "{}");
  if (table.selectedColumns && table.selectedColumns.join() !== MLFLOW_COLUMNS) return stored;
  const { columns, charts } = JSON.parse(match[1]).length > 1 ? defaults.several : defaults.one;
  return JSON.stringify({ ...charts, ...table, ...columns });
};

// The bare address leads to the leaderboard of the datasets that the store has at this moment.
if (!location.hash) {
  window.stop();
  location.replace("leaderboard");
}
