<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="83" VPOS="77" WIDTH="856" HEIGHT="41">
            <String CONTENT="on the same bench. An old man came down each evening, paid his"/>
          </TextLine>
          <TextLine HPOS="82" VPOS="126" WIDTH="841" HEIGHT="42">
            <String CONTENT="fare, looked hard at the far bank, and walked quietly home again."/>
          </TextLine>
          <TextLine HPOS="82" VPOS="176" WIDTH="821" HEIGHT="42">
            <String CONTENT="In the great flood of 1859 the boat was found in an orchard, full"/>
          </TextLine>
          <TextLine HPOS="81" VPOS="226" WIDTH="824" HEIGHT="42">
            <String CONTENT="of apples, with the keeper asleep in the bow. It took 14 men and"/>
          </TextLine>
          <TextLine HPOS="81" VPOS="276" WIDTH="839" HEIGHT="42">
            <String CONTENT="a yoke of oxen to bring it back. After that the board sent a chain,"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="327" WIDTH="829" HEIGHT="41">
            <String CONTENT="which was too short, and then an inspector, who was too heavy."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="377" WIDTH="859" HEIGHT="41">
            <String CONTENT="He measured the jetty, the boat and the keeper, and wrote a report"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="426" WIDTH="800" HEIGHT="42">
            <String CONTENT="of 97 pages. No copy of it has ever been seen. The chain is still"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="477" WIDTH="756" HEIGHT="40">
            <String CONTENT="there, under the willows, and the children use it as a swing."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="526" WIDTH="845" HEIGHT="42">
            <String CONTENT="Some of the books are hardly books at all. One is a bundle of bills"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="576" WIDTH="854" HEIGHT="42">
            <String CONTENT="sewn up with fishing line. Another has a map of the river on every"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="626" WIDTH="799" HEIGHT="42">
            <String CONTENT="page, each a little different, because the sand moved after rain."/>
          </TextLine>
          <TextLine HPOS="77" VPOS="676" WIDTH="842" HEIGHT="42">
            <String CONTENT="The third keeper could not spell, but he could draw, and he filled"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
