// This runs before MLflow's own scripts, in the pages of `eeg-suite ui`. app.py fills in `defaults`.

// Without these settings, the UI opens on LLM traces with a chat panel, and keeps returning there.
if (!localStorage.getItem("mlflow.workflowType_v1")) {
  localStorage.setItem("mlflow.workflowType_v1", '"machine_learning"');
}
localStorage.setItem("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", "true");

// MLflow keeps the user's columns and filter in the browser, for each set of experiments. Where the user has chosen no
// columns, it reads ours instead of its own three, which hold no score. An experiment that is opened without a filter
// shows its leaderboard, and not its newest hundred trials. This is done on reading, since experiments come and go.
const TABLE_KEY = /^MLflowLocalStorage-.*-ExperimentPage-(\[.*\])-ReactComponentState$/;
const MLFLOW_COLUMNS = "attributes.`Source`,attributes.`Models`,attributes.`Dataset`";
const getItem = Storage.prototype.getItem;

Storage.prototype.getItem = function (key) {
  const stored = getItem.call(this, key);
  const match = TABLE_KEY.exec(key);
  if (!match) return stored;
  const experiments = JSON.parse(match[1]);
  const table = { ...JSON.parse(stored ?? "{}"), ...defaults.rows[experiments.join()] };
  if (table.selectedColumns && table.selectedColumns.join() !== MLFLOW_COLUMNS) return JSON.stringify(table);
  const { columns, charts } = experiments.length > 1 ? defaults.several : defaults.one;
  return JSON.stringify({ ...charts, ...table, ...columns });
};

// MLflow loads a hundred runs at a time, and its charts call those "all runs". A study's trials are loaded at once.
const MOST_TRIALS = 50000;
const fetchPlainly = window.fetch;

window.fetch = function (address, options) {
  if (String(address).endsWith("/mlflow/runs/search") && typeof options?.body === "string") {
    const search = JSON.parse(options.body);
    if (search.filter?.startsWith("tags.`mlflow.parentRunId` = ")) {
      options = { ...options, body: JSON.stringify({ ...search, max_results: MOST_TRIALS }) };
    }
  }
  return fetchPlainly(address, options);
};

if (!location.hash) {
  window.stop();
  location.replace("leaderboard");
}
