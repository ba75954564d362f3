// The type checker finds undefined names, so these are the rules that it leaves to a linter.
export default [
  {
    languageOptions: { ecmaVersion: 2021, sourceType: "script" },
    rules: {
      curly: "error",
      eqeqeq: "error",
      "no-eval": "error",
      "no-unused-vars": "error",
      "no-var": "error",
      "prefer-const": "error",
      strict: ["error", "global"],
    },
  },
];
