"""Questions about what a loan is worth and what to offer."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Value and pricing",
    __name__,
    Analysis(
        "loan-value",
        "Loan value (NPV)",
        "What is a loan worth?",
        "net present value, cash flows, customer lifetime value, CLV",
    ),
    Analysis(
        "compare-measures",
        "Measures of profit",
        "Does deciding on lifetime value pay?",
        "one year against lifetime",
    ),
    Analysis(
        "break-even-rate",
        "Risk-based pricing",
        "What rate must each applicant pay?",
        "break-even rate, APR, interest rate",
    ),
    Analysis("profit-scoring", "Profit scoring", "Does profit scoring pay?", "maximum utility"),
    Analysis(
        "adverse-selection",
        "Adverse selection",
        "Are those who take our offer riskier?",
        "take-up, price sensitivity",
    ),
    Analysis(
        "choice-rules",
        "Offer choice",
        "How do borrowers choose among offers?",
        "shopping, choice rules",
    ),
    Analysis(
        "direct-mail",
        "Direct mail",
        "Is another offer worth mailing?",
        "campaign, prescreen, marketing",
    ),
)
