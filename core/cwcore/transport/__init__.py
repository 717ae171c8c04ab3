"""The paper's comparison of a pair: local costs, the transport plan and its consistency."""
