<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="81" VPOS="84" WIDTH="823" HEIGHT="46">
            <String CONTENT="on the same bench. An old man came down each evening, paid his"/>
          </TextLine>
          <TextLine HPOS="75" VPOS="133" WIDTH="812" HEIGHT="47">
            <String CONTENT="fare, looked hard at the far bank, and walked quietly home again."/>
          </TextLine>
          <TextLine HPOS="81" VPOS="179" WIDTH="832" HEIGHT="51">
            <String CONTENT="In the great flood of 1859 the boat was found in an orchard, full"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="232" WIDTH="789" HEIGHT="44">
            <String CONTENT="of apples, with the keeper asleep in the bow. It took 14 men and"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="283" WIDTH="819" HEIGHT="47">
            <String CONTENT="a yoke of oxen to bring it back. After that the board sent a chain,"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="334" WIDTH="750" HEIGHT="45">
            <String CONTENT="which was too short, and then an inspector, who was too heavy."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="383" WIDTH="824" HEIGHT="47">
            <String CONTENT="He measured the jetty, the boat and the keeper, and wrote a report"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="432" WIDTH="794" HEIGHT="48">
            <String CONTENT="of 97 pages. No copy of it has ever been seen. The chain is still"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="484" WIDTH="715" HEIGHT="45">
            <String CONTENT="there, under the willows, and the children use it as a swing."/>
          </TextLine>
          <TextLine HPOS="78" VPOS="533" WIDTH="818" HEIGHT="47">
            <String CONTENT="Some of the books are hardly books at all. One is a bundle of bills"/>
          </TextLine>
          <TextLine HPOS="76" VPOS="583" WIDTH="813" HEIGHT="47">
            <String CONTENT="sewn up with fishing line. Another has a map of the river on every"/>
          </TextLine>
          <TextLine HPOS="69" VPOS="633" WIDTH="772" HEIGHT="47">
            <String CONTENT="page, each a little different, because the sand moved after rain."/>
          </TextLine>
          <TextLine HPOS="76" VPOS="683" WIDTH="800" HEIGHT="43">
            <String CONTENT="The third keeper could not spell, but he could draw, and he filled"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
